import type { CallLog, RadioLog } from '../history.js';

/** From a Floor Granted to the message that ended it, as one radio saw them. */
export interface Grant {
  radio: RadioLog;
  from: number;
  to: number;
  /** The server gave the floor away with no Floor Release or Floor Revoke. */
  cutOff: boolean;
  /** It came before the answer to a Floor Release, so it may only repeat the grant that was given up. */
  crossed: boolean;
}

export function grantsOf(radio: RadioLog): Grant[] {
  const grants: Grant[] = [];
  let wanted = false;
  let releasing = false;
  let open: Grant | undefined;
  for (const { at, type, names } of radio.floor) {
    if (['request', 'release', 'deny'].includes(type)) wanted = type === 'request';
    if (['release', 'idle', 'taken', 'releaseMultiTalker'].includes(type)) releasing = type === 'release';
    if (type === 'granted' && wanted && !open) {
      open = { radio, from: at, to: Infinity, cutOff: false, crossed: releasing };
      grants.push(open);
    }
    const named = names.includes(radio.id);
    const cutOff =
      type === 'idle' || (type === 'taken' && !named) || (type === 'releaseMultiTalker' && named);
    if (!open || !(cutOff || type === 'release' || type === 'revoke')) continue;
    Object.assign(open, { to: at, cutOff });
    open = undefined;
  }
  return grants;
}

export const grantsIn = (call: CallLog): Grant[] =>
  call.radios.flatMap(grantsOf).filter(({ crossed }) => !crossed);

export const covers = ({ from, to }: { from: number; to: number }, at: number) => from <= at && at <= to;

/** Each span that began while `limit` others were running, with those others. */
export function crowds<Span extends { from: number; to: number }>(spans: Span[], limit: number): Span[][] {
  let running: Span[] = [];
  return spans
    .toSorted((a, b) => a.from - b.from)
    .flatMap((span) => {
      running = [span, ...running.filter(({ to }) => to > span.from)];
      return running.length > limit ? [running] : [];
    });
}
