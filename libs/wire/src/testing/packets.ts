export const hex = (...parts: string[]) => Buffer.from(parts.join('').replace(/\s/g, ''), 'hex');

/** An APP packet from SSRC 1 around the given fields. */
export function appPacket(name: string, subtype: number, ...fields: string[]) {
  const bytes = hex('80cc0000 00000001', Buffer.from(name).toString('hex'), ...fields);
  bytes[0] |= subtype;
  bytes.writeUInt16BE(bytes.length / 4 - 1, 2);
  return bytes;
}

export const packet = (subtype: number, ...fields: string[]) => appPacket('MCPT', subtype, ...fields);
