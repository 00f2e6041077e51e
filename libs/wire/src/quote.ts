const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** For JSON text, which means the same afterwards. */
export function escapeUnprintable(json: string): string {
  return json.replace(UNPRINTABLE, (character) =>
    character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}

/** JSON on one line, with nothing in it that a terminal or a log would act on. */
export function quote(value: string | object): string {
  return escapeUnprintable(JSON.stringify(value));
}
