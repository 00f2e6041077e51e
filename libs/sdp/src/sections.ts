import { type Attributes, parse } from 'sdp-transform';
import type { Bandwidth } from './description.js';
import { FLOOR_LINE } from './media.js';
import { excerpt, SdpError, wholeNumber } from './sdp-error.js';

/** The lines before the first `m=`, or those under one. */
export interface Section {
  /** The value of the `c=` line, unchecked: it matters only if a medium in use relies on it. */
  connection?: string;
  /** Tidied, without the leading `a=`. */
  attributes: string[];
  bandwidth?: Bandwidth;
}

export interface MediaSection extends Section {
  media: string;
  port: number;
  protocol: string;
  formats: string;
}

export const MAX_PORT = 65_535;

/** Only these reach sdp-transform, whose patterns for some others take more than linear time. */
const FOR_LIBRARY =
  /^(?:(?:rtpmap|fmtp|rtcp|ssrc|ptime|maxptime):|(?:rtcp-mux|sendrecv|sendonly|recvonly|inactive)$)/;

/** Splits a body at its `m=` lines, and evens out line ends, spaces and letter case. */
export function splitSections(text: string): { origin?: string; session: Section; media: MediaSection[] } {
  if (text.includes('\0=\0')) throw new SdpError('The SDP is in UTF-16, but must be in UTF-8');
  const session: Section = { attributes: [] };
  const media: MediaSection[] = [];
  let origin: string | undefined;
  for (const untidy of text.split(/[\r\n]+/)) {
    // A byte-order mark counts as white space.
    const line = untidy.replace(/[\s\p{Cc}]+/gu, ' ').trim();
    const [, type = '', value = ''] = /^([abcmo]) ?= ?(.*)/i.exec(line) ?? [];
    const section = media.at(-1) ?? session;
    switch (type.toLowerCase()) {
      case 'm':
        media.push(readMediaLine(value));
        break;
      case 'c':
        section.connection ??= value;
        break;
      case 'o':
        origin ??= value;
        break;
      case 'b': {
        const [, name, limit] = /^(as|rs|rr) ?: ?(\d{1,9})$/.exec(value.toLowerCase()) ?? [];
        if (name) section.bandwidth = { [name]: Number(limit), ...section.bandwidth };
        break;
      }
      case 'a':
        section.attributes.push(tidyAttribute(value));
    }
  }
  return { origin, session, media };
}

export function attributesOf(section: Section): Attributes {
  const lines = section.attributes.filter((attribute) => FOR_LIBRARY.test(attribute));
  return parse(lines.map((attribute) => `a=${attribute}`).join('\n'));
}

export function valuesOf({ attributes }: Section, name: string): string[] {
  return attributes.flatMap((line) => (line.startsWith(`${name}:`) ? line.slice(name.length + 1) : []));
}

function tidyAttribute(text: string): string {
  const [, name, value = ''] = /^([\w-]+) ?: ?(.*)/.exec(text) ?? [];
  if (name === undefined) return text.toLowerCase();
  return `${name.toLowerCase()}:${value.replace(/^\d+ IN IP[46] /i, (start) => start.toUpperCase())}`;
}

/** sdp-transform would pass over a line that it cannot read, and the answer would be a line short. */
function readMediaLine(value: string): MediaSection {
  const [media = '', ports = '', protocol, ...rest] = value.split(' ');
  if (protocol === undefined) {
    throw new SdpError(`${excerpt(`m=${value}`)} needs a media type, a port and a protocol`);
  }
  const formats = rest.join(' ');
  return {
    media: media.toLowerCase(),
    port: wholeNumber(ports.replace(/\/\d+$/, ''), 0, MAX_PORT, `The port in ${excerpt(`m=${value}`)}`),
    protocol: /rtp\//i.test(protocol) ? protocol.toUpperCase() : spelled(protocol, FLOOR_LINE.protocol),
    formats: spelled(formats, FLOOR_LINE.formats),
    attributes: [],
  };
}

function spelled(text: string, usual: string): string {
  return text.toLowerCase() === usual.toLowerCase() ? usual : text;
}
