import {
  type BearerMessage,
  decodeBearerMessages,
  decodeDatagram,
  type FloorMessage,
  type SrtcpProblem,
} from '#wire';
import { BearerKey } from '../keys/bearer-key.js';
import { srtcpKeysOf } from '../keys/floor-keys.js';
import type { BearerKeys } from './bearer-options.js';

export interface BearerContent {
  control: BearerMessage[];
  floor: FloorMessage[];
  problems: string[];
}

const KINDS = ['mscck', 'musik'] as const;
type Kind = (typeof KINDS)[number];

/** Subchannel control and floor messages share a port, and each counts only under its own key, if it has one. */
export class BearerProtection {
  private readonly keys: Partial<Record<Kind, BearerKey>> = {};

  get hasMusik(): boolean {
    return this.keys.musik !== undefined;
  }

  /** A key that is left out stays. @throws RangeError, and changes nothing. */
  rekey(given: BearerKeys): void {
    const checked = KINDS.map((kind) => given[kind] && srtcpKeysOf(given[kind], kind, [kind]));
    KINDS.forEach((kind, index) => {
      const keys = checked[index];
      if (!keys) return;
      this.keys[kind]?.rekey(keys);
      this.keys[kind] ??= new BearerKey(keys);
    });
  }

  /** Takes a datagram that is RTCP. */
  read(datagram: Buffer): BearerContent {
    let problem: SrtcpProblem | undefined;
    for (const kind of KINDS) {
      const opened = this.keys[kind]?.open(datagram);
      if (!opened) continue;
      if ('packet' in opened) return contentOf(opened.packet, (needed) => needed === kind);
      if (!problem || problem === 'unknown-key') ({ problem } = opened);
    }
    const content = contentOf(datagram, (needed) => !this.keys[needed]);
    const isEmpty = content.control.length + content.floor.length === 0;
    return problem && isEmpty ? { ...content, problems: [`SRTCP: ${problem}`] } : content;
  }
}

function contentOf(packet: Buffer, cameUnder: (kind: Kind) => boolean): BearerContent {
  const [control, floor] = [decodeBearerMessages(packet), decodeDatagram(packet)];
  const content = {
    // Bearer Announcement has no SSRC, and so cannot be SRTCP.
    control: control.messages.filter(({ type }) => type === 'announcement' || cameUnder('mscck')),
    floor: cameUnder('musik') ? floor.messages : [],
    problems: [...new Set([...control.problems, ...floor.problems])],
  };
  if (content.control.length < control.messages.length || content.floor.length < floor.messages.length) {
    content.problems.push('A message came under the wrong key');
  }
  return content;
}
