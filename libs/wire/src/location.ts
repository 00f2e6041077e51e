import type { Location } from './message.js';
import type { Codec } from './value-codecs.js';

interface LocationType {
  name: string;
  size: number;
  show?: (data: Buffer) => string;
}

/** In BCD: MCC2 MCC1, MNC3 MCC3, MNC2 MNC1, where an MNC3 of F means a two-digit network code. */
function plmn(data: Buffer): string {
  return data
    .toString('hex', 0, 3)
    .replace(/(.)(.)(.)(.)(.)(.)/, '$2$1$4-$6$5$3')
    .replace(/f$/, '');
}

/** TS 23.032 gives latitude and altitude as a sign bit and a magnitude. */
function signAndMagnitude(data: Buffer, size: number): number {
  const sign = 1 << (8 * size - 1);
  const value = data.readUIntBE(0, size);
  return value & sign ? sign - value : value;
}

function coordinates(data: Buffer): string {
  const latitude = (signAndMagnitude(data, 3) * 90) / 2 ** 23;
  const longitude = (data.readIntBE(3, 3) * 360) / 2 ** 24;
  return `${latitude.toFixed(4)}, ${longitude.toFixed(4)}`;
}

/** 8.2.3.21, by type number. */
const LOCATION_TYPES: readonly LocationType[] = [
  { name: 'not provided', size: 0 },
  { name: 'ECGI', size: 7, show: (data) => `${plmn(data)} cell ${data.readUInt32BE(3) & 0x0fffffff}` },
  { name: 'tracking area', size: 5, show: (data) => `${plmn(data)} code ${data.readUInt16BE(3)}` },
  { name: 'PLMN', size: 3, show: plmn },
  { name: 'MBMS service area', size: 2, show: (data) => `${data.readUInt16BE(0)}` },
  { name: 'MBSFN area', size: 1, show: (data) => `${data.readUInt8(0)}` },
  { name: 'coordinates', size: 6, show: coordinates },
  { name: 'altitude', size: 2, show: (data) => `${signAndMagnitude(data, 2)} m` },
];

const NOT_PROVIDED: Location = { type: 0, data: '' };

export function describeLocation({ type, data }: Location): string {
  const bytes = Buffer.from(data, 'hex');
  const known = LOCATION_TYPES[type];
  if (known?.size !== bytes.length) return `type ${type} ${bytes.toString('hex')}`.trimEnd();
  return known.show ? `${known.name} ${known.show(bytes)}` : known.name;
}

/** Type, then data. */
export const location: Codec<Location> = {
  read(bytes, at, length) {
    if (length === 0) return undefined;
    const type = bytes.readUInt8(at);
    const size = LOCATION_TYPES[type]?.size ?? length - 1;
    return size < length ? { type, data: bytes.toString('hex', at + 1, at + 1 + size) } : undefined;
  },
  write(out, { type, data }) {
    const size = LOCATION_TYPES[type]?.size;
    if (size !== undefined && data.length !== 2 * size)
      out.refuse(`of type ${type} must hold ${size} octets`);
    out.uint8(type);
    out.hex(data);
  },
};

/** Count, then locations. Entries have no length, so nobody can read past one of an unknown type (8.2.3.22). */
export const locationList: Codec<Location[]> = {
  read(bytes, start, length) {
    if (length === 0) return undefined;
    const end = start + length;
    const locations: Location[] = [];
    let at = start + 1;
    for (let count = bytes.readUInt8(start); count > 0; count--) {
      const entry = location.read(bytes, at, end - at);
      if (!entry) return undefined;
      if (!LOCATION_TYPES[entry.type]) break;
      locations.push(entry);
      at += 1 + entry.data.length / 2;
    }
    return locations;
  },
  write(out, locations) {
    out.uint8(locations.length);
    for (const entry of locations) location.write(out, LOCATION_TYPES[entry.type] ? entry : NOT_PROVIDED);
  },
};
