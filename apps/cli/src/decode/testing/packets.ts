export const hex = (...parts: string[]) => Buffer.from(parts.join('').replaceAll(' ', ''), 'hex');
const u16 = (value: number) => value.toString(16).padStart(4, '0');

/** A Floor Request at priority 5 (8.2.4). */
export const REQUEST = hex('80cc0003 00000001 4d435054 00020500');

/** RFC 768, without a checksum. */
export const udp = (payload: Buffer, from = 5000, to = 10006) =>
  Buffer.concat([hex(u16(from), u16(to), u16(8 + payload.length), '0000'), payload]);

/** RFC 791. The hosts are 127.0.0.x. */
export function ipv4(content: Buffer, { from = 2, to = 1, protocol = '11', fragment = '4000' } = {}) {
  const host = (last) => (typeof last === 'string' ? last : `7f00${u16(last)}`);
  const header = hex(
    '4500',
    u16(20 + content.length),
    '0000',
    fragment,
    '40',
    protocol,
    '0000',
    host(from),
    host(to),
  );
  return Buffer.concat([header, content]);
}

/** RFC 8200, from ::1 to ::1. */
export const ipv6 = (content: Buffer, next = '11') =>
  Buffer.concat([hex('60000000', u16(content.length), next, '40', '1'.padStart(32, '0').repeat(2)), content]);

export const ethernet = (packet: Buffer, type = '0800') =>
  Buffer.concat([hex('020000000001 020000000002', type), packet]);

/** A big-endian pcap file, with a frame every 20 ms. */
export function pcap(linkType: number, frames: Buffer[]): Buffer {
  const u32 = (...values: number[]) => hex(...values.map((value) => value.toString(16).padStart(8, '0')));
  const records = frames.flatMap((frame, at) => [
    u32(1_700_000_000 + Math.floor(at / 50), (at % 50) * 20_000, frame.length, frame.length),
    frame,
  ]);
  return Buffer.concat([hex('a1b2c3d4 0002 0004'), u32(0, 0, 0xffff, linkType), ...records]);
}
