import { isDeepStrictEqual } from 'node:util';

const asStored = (value: unknown): unknown => JSON.parse(JSON.stringify(value));

/** Whether Redis would give both back the same. JSON drops a field that is undefined. */
export const storedAlike = (one: unknown, other: unknown): boolean =>
  isDeepStrictEqual(asStored(one), asStored(other));
