/** `a=1 b` gives `{ a: '1', b: '' }`. */
export function wordsOf(text = ''): Record<string, string> {
  return Object.fromEntries(
    text
      .split(' ')
      .filter(Boolean)
      .map((word) => [...word.split('='), ''].slice(0, 2)),
  );
}

/** A count, or a time in milliseconds. */
export function amountOf(text: string): number {
  const [, number, unit] = /^([\d.]+)(s|ms)?$/.exec(text) ?? [];
  if (!number) throw new Error(`"${text}" is no number or time`);
  return Math.round(Number(number) * (unit === 's' ? 1000 : 1));
}

export function lookUp<Value>(table: Record<string, Value>, word: string): Value {
  if (!(word in table)) throw new Error(`unknown word "${word}"`);
  return table[word];
}

/** `t55=1s` changes `t55Connect`. */
export function timersFrom<Timers extends object>(defaults: Timers, words: Record<string, string>): Timers {
  const keys = Object.fromEntries(Object.keys(defaults).map((key) => [/^.\d+/.exec(key)[0], key]));
  const changes = Object.entries(words).map(([word, value]) => [lookUp(keys, word), amountOf(value)]);
  return { ...defaults, ...Object.fromEntries(changes) };
}

/** Each word of a command sets the fields that `meanings` gives for it. */
export function fieldsFrom(meanings: Record<string, (value: string) => object>, text: string) {
  return Object.assign(
    {},
    ...Object.entries(wordsOf(text)).map(([word, value]) => lookUp(meanings, word)(value)),
  );
}
