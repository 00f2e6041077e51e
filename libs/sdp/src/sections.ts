import { type Attributes, parse } from 'sdp-transform';
import { FLOOR_LINE } from './media.js';
import { excerpt, SdpError, wholeNumber } from './sdp-error.js';

/** The lines before the first `m=`, or those under one. */
export interface Section {
  /** The value of the `c=` line, unchecked: it matters only if a medium in use relies on it. */
  connection?: string;
  /** Tidied, without the leading `a=`. */
  attributes: string[];
}

export interface MediaSection extends Section {
  media: string;
  port: number;
  protocol: string;
  formats: string;
}

export const MAX_PORT = 65_535;

/** Only these reach sdp-transform, whose patterns for some others take more than linear time. */
const USED_ATTRIBUTE =
  /^(?:(rtpmap|fmtp|rtcp|ssrc|ptime|maxptime) ?: ?(.*)|rtcp-mux|sendrecv|sendonly|recvonly|inactive)$/i;

/** Splits a body at its `m=` lines, and evens out line ends, spaces and letter case. */
export function splitSections(text: string): { session: Section; media: MediaSection[] } {
  if (text.includes('\0=\0')) throw new SdpError('The SDP is in UTF-16, but must be in UTF-8');
  const session: Section = { attributes: [] };
  const media: MediaSection[] = [];
  for (const untidy of text.split(/[\r\n]+/)) {
    // A byte-order mark counts as white space.
    const line = untidy.replace(/[\s\p{Cc}]+/gu, ' ').trim();
    const [, type = '', value = ''] = /^([acm]) ?= ?(.*)/i.exec(line) ?? [];
    const section = media.at(-1) ?? session;
    switch (type.toLowerCase()) {
      case 'm':
        media.push(readMediaLine(value));
        break;
      case 'c':
        section.connection ??= value;
        break;
      case 'a': {
        const attribute = tidyAttribute(value);
        if (attribute) section.attributes.push(attribute);
      }
    }
  }
  return { session, media };
}

export function attributesOf(section: Section): Attributes {
  return parse(section.attributes.map((attribute) => `a=${attribute}`).join('\n'));
}

function tidyAttribute(text: string): string | undefined {
  const match = USED_ATTRIBUTE.exec(text);
  if (!match) return undefined;
  const [, name, value = ''] = match;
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
