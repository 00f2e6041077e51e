import { addressOctets, addressText } from './addresses.js';
import {
  type AppField,
  type AppLayouts,
  appName,
  type Decoded,
  readAppMessage,
  writeAppMessage,
} from './app-protocol.js';
import type { BearerMessage, Subchannel } from './bearer-message.js';
import type { Remarks } from './field-reader.js';
import { field } from './fields.js';
import { RTCP_APP } from './layouts.js';
import { asBuffer, unsigned } from './octets.js';
import type { PacketWriter } from './packet-writer.js';
import { quote } from './quote.js';
import { readRtcpPackets } from './rtcp-packets.js';
import { type Codec, fixed, hexOctets, text } from './value-codecs.js';

const MCMC = 0x4d434d43;
/** The name in the first versions of Release 13: understood, never sent. */
const MCCP = 0x4d434350;
const MAX_PORT = 0xffff;
const MAX_LINE = 0x0f;
/** By the field's code for the IP version. */
const ADDRESS_LENGTHS = [4, 16];

/**
 *     | audio m-line (4 bits) | floor m-line (4) | IP version (4) | spare (4) |
 *     | floor port (32), unless its m-line is 0 | media port (32) | address (32 or 128) |
 */
const subchannel: Codec<Subchannel> = {
  read(bytes, at, length) {
    if (length < 2) return undefined;
    const lines = bytes.readUInt8(at);
    const [audioLine, floorLine] = [lines >> 4, lines & MAX_LINE];
    const addressAt = at + (floorLine === 0 ? 6 : 10);
    if (at + length - addressAt !== ADDRESS_LENGTHS[bytes.readUInt8(at + 1) >> 4]) return undefined;
    const [floorPort, mediaPort] = [bytes.readUInt32BE(at + 2), bytes.readUInt32BE(addressAt - 4)];
    if (floorPort > MAX_PORT || mediaPort > MAX_PORT) return undefined;
    const address = addressText(bytes.subarray(addressAt, at + length));
    return { audioLine, floorLine, address, mediaPort, ...(floorLine !== 0 && { floorPort }) };
  },
  write(out: PacketWriter, { audioLine, floorLine, address, mediaPort, floorPort }) {
    const octets = addressOctets(address);
    if (!octets) out.refuse(`needs an IP address, not ${quote(address)}`);
    const part = (value: number, max: number, name: string) =>
      unsigned(value, max, `${out.subject}: ${name}`);
    out.uint8((part(audioLine, MAX_LINE, 'audioLine') << 4) | part(floorLine, MAX_LINE, 'floorLine'));
    if ((floorLine === 0) !== (floorPort === undefined)) {
      out.refuse('must have a floorPort if, and only if, floorLine is not 0');
    }
    out.uint8(ADDRESS_LENGTHS.indexOf(octets.length) << 4);
    if (floorPort !== undefined) out.uint32(part(floorPort, MAX_PORT, 'floorPort'));
    out.uint32(part(mediaPort, MAX_PORT, 'mediaPort'));
    out.hex(octets.toString('hex'));
  },
};

/** A service ID, and perhaps a PLMN. */
const TMGI_LENGTHS = [3, 6];
const tmgi = field<string>(1, 'TMGI', {
  read: (bytes, at, length) =>
    TMGI_LENGTHS.includes(length) ? hexOctets.read(bytes, at, length) : undefined,
  write(out, value) {
    if (!TMGI_LENGTHS.includes(value.length / 2)) out.refuse('must have 6 or 12 hexadecimal digits');
    out.hex(value);
  },
});

const monitoringState = fixed<boolean>(
  1,
  (bytes, at) => bytes.readUInt8(at) !== 0,
  (out, active) => out.uint8(active ? 1 : 0),
);

/** 8.4.4 onwards */
function layouts(groupId: AppField): AppLayouts<BearerMessage> {
  const ofGroup = { hasAckForm: false, fields: { groupId }, mandatory: ['groupId'] };
  return {
    map: {
      name: 'Map Group To Bearer',
      subtype: 0,
      hasAckForm: false,
      fields: { groupId, tmgi, subchannel: field(0, 'MBMS Subchannel', subchannel) },
      mandatory: ['groupId', 'tmgi', 'subchannel'],
    },
    unmap: { name: 'Unmap Group To Bearer', subtype: 1, ...ofGroup },
    paging: { name: 'Application Paging', subtype: 2, ...ofGroup },
    announcement: {
      name: 'Bearer Announcement',
      subtype: 3,
      hasAckForm: false,
      fields: {
        tmgi,
        alternativeTmgis: { ...tmgi, name: 'Alternative TMGIs', repeats: true },
        monitoring: field(3, 'Monitoring State', monitoringState),
      },
      mandatory: ['tmgi'],
    },
  };
}

export const BEARER_LAYOUTS = layouts(field(2, 'MCPTT Group ID', text));
const EARLY_LAYOUTS = layouts(field(2, 'MCPTT Group ID', text, 3));

/**
 * One RTCP APP packet named MCMC.
 * @throws RangeError, naming the field, if a value does not fit.
 */
export function encodeBearerMessage(message: BearerMessage): Buffer {
  const hasSsrc = message.type !== 'announcement' || message.ssrc !== undefined;
  return writeAppMessage(MCMC, BEARER_LAYOUTS[message.type], message, hasSsrc);
}

/** The MCMC messages in a datagram. Passes over other packets, and never throws. */
export function decodeBearerMessages(datagram: Uint8Array): Decoded<BearerMessage> {
  const result: Decoded<BearerMessage> = { messages: [], problems: [] };
  readRtcpPackets(asBuffer(datagram), result, readBearerPacket);
  return result;
}

/** The name stands where the SSRC would. No field starts with "M", as the names of 8.1.2 do. */
function isAnnouncementWithoutSsrc(bytes: Buffer, at: number, end: number): boolean {
  return (
    (bytes.readUInt8(at) & 0x1f) === BEARER_LAYOUTS.announcement.subtype &&
    bytes[at + 1] === RTCP_APP &&
    at + 8 < end &&
    bytes.readUInt32BE(at + 4) === MCMC &&
    bytes[at + 8] !== MCMC >> 24
  );
}

export function isBearerPacket(bytes: Buffer, at: number, end: number): boolean {
  const name = appName(bytes, at, end);
  return name === MCMC || name === MCCP || isAnnouncementWithoutSsrc(bytes, at, end);
}

export function readBearerPacket(
  bytes: Buffer,
  at: number,
  end: number,
  remarks: Remarks,
): BearerMessage | undefined {
  if (!isBearerPacket(bytes, at, end)) return undefined;
  const packet = { bytes, at, end, hasSsrc: !isAnnouncementWithoutSsrc(bytes, at, end) };
  const known = appName(bytes, at, end) === MCCP ? EARLY_LAYOUTS : BEARER_LAYOUTS;
  return readAppMessage<BearerMessage>(packet, known, remarks);
}
