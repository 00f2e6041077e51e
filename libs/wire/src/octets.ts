/** A Buffer over the same memory. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Rounds up to whole 32-bit words. */
export function padded(length: number): number {
  return (length + 3) & ~3;
}

/** Buffer's own writers turn fractions and NaN into other numbers without a word. */
export function unsigned(value: number, max: number, name: string): number {
  if (value >>> 0 === value && value <= max) return value;
  throw new RangeError(`${name} must be a whole number from 0 to ${max}, not ${value}`);
}
