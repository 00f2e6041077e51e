/** How one `a=fmtp` parameter is agreed within a group, where whatever one member sends all the others receive. */
export interface Rule {
  /** What its absence means. */
  absent: string;
  /** What both can take, in one spelling. Undefined if that is nothing, or if a value makes no sense. */
  common(one: string, other: string): string | undefined;
  /** Any decoder copes when it is not met, so it keeps nobody out. */
  wish?: true;
  /** Names that limit it in one direction. In a group they limit both. */
  directed?: string[];
  /** It may be asked only of a member that has this parameter with this value. */
  needs?: [name: string, value: string];
}

const numberIn = (text: string) => (/^\d+$/.test(text) ? Number(text) : NaN);

function numeric(absent: number, pick: (one: number, other: number) => number): Rule {
  return {
    absent: String(absent),
    common(one, other) {
      const value = pick(numberIn(one), numberIn(other));
      return Number.isSafeInteger(value) ? String(value) : undefined;
    },
  };
}

export const same = (absent: number): Rule => numeric(absent, (one, other) => (one === other ? one : NaN));
export const lowest = (absent: number): Rule => numeric(absent, Math.min);
export const highest = (absent: number): Rule => numeric(absent, Math.max);
export const wish = (rule: Rule): Rule => ({ ...rule, wish: true });

/** Says something about its writer alone. An answer repeats it. */
export const OWN: Rule = { absent: '', common: (one) => one, wish: true };

/** For a codec that is not known here. */
export const AS_IT_STANDS: Rule = { absent: '', common: (one, other) => (one === other ? one : undefined) };

/** Such as `0,1,2`, of the modes below `count`. */
export function modeSet(count: number): Rule {
  const all = Array.from({ length: count }, (_, mode) => String(mode));
  return {
    absent: all.join(),
    common(...sets) {
      const lists = sets.map((set) => set.split(/[ ,]+/));
      return all.filter((mode) => lists.every((list) => list.includes(mode))).join() || undefined;
    },
  };
}

/** One step of a scale, or the steps from one to another, such as `9.6-24.4`. */
export function range(scale: readonly string[]): Rule {
  const stepsOf = (text: string) =>
    text.split('-').map((step) => scale.indexOf(step.trim().toLowerCase().replace(/\.0$/, '')));
  return {
    absent: `${scale[0] ?? ''}-${scale.at(-1) ?? ''}`,
    common(...ranges) {
      const steps = ranges.map(stepsOf);
      if (steps.flat().includes(-1)) return undefined;
      const low = Math.max(...steps.map((ends) => Math.min(...ends)));
      const high = Math.min(...steps.map((ends) => Math.max(...ends)));
      return low > high ? undefined : [...new Set([scale[low], scale[high]])].join('-');
    },
  };
}
