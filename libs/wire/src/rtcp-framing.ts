/** RFC 5761, section 4: the second octets that mark RTCP. */
export function isRtcpType(octet: number): boolean {
  return octet >= 192 && octet <= 223;
}

/**
 * Where the RTCP packet at `at` ends, or the reason why there is none (RFC 3550, section 6.4.1).
 *
 *     | V=2 | P | count or subtype | packet type | length in words, less one |
 */
export function rtcpPacketEnd(bytes: Buffer, at: number): number | string {
  const left = bytes.length - at;
  if (left < 4) return `too short for an RTCP header, with ${left} of 4 octets`;
  const version = bytes.readUInt8(at) >> 6;
  if (version !== 2) return `not RTCP: the version is ${version}, not 2`;
  const type = bytes.readUInt8(at + 1);
  if (!isRtcpType(type)) return `not RTCP: the packet type is ${type}`;
  const length = 4 * (bytes.readUInt16BE(at + 2) + 1);
  return length <= left
    ? at + length
    : `cut short: the header announces ${length} octets, but ${left} are there`;
}

/** Where the content of an RTP or RTCP packet ends. Undefined if the padding count is impossible. */
export function contentEnd(
  bytes: Buffer,
  packetAt: number,
  contentAt: number,
  end: number,
): number | undefined {
  if ((bytes.readUInt8(packetAt) & 0x20) === 0) return end;
  const padding = bytes.readUInt8(end - 1);
  return padding > 0 && end - padding >= contentAt ? end - padding : undefined;
}
