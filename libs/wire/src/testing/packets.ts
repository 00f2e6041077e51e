export const hex = (...parts: string[]) => Buffer.from(parts.join('').replace(/\s/g, ''), 'hex');

/** An MCPT packet from SSRC 1 around the given fields. */
export function packet(subtype: number, ...fields: string[]) {
  const bytes = hex('80cc0000 00000001 4d435054', ...fields);
  bytes[0] |= subtype;
  bytes.writeUInt16BE(bytes.length / 4 - 1, 2);
  return bytes;
}
