import type { SpeechFormat } from '#api';
import { codingFor } from './coding-choice.js';
import type { Archive } from './disk/archive.js';
import { AudioFile } from './disk/audio-file.js';
import { CaptureFile } from './disk/capture-file.js';
import { fileNameOf } from './disk/file-name.js';
import { type BurstLine, type CallName, type GapReason, isoTime, type Speaker } from './disk/index-lines.js';
import type { VoiceFile, VoicePacket } from './disk/voice-file.js';
import { PacketOrder } from './packet-order.js';

/** How many milliseconds late packets are taken after a burst's end. */
export const LINGER = 1000;
/** How long a silent burst that has no name waits for one. */
const NAMING_TIME = 60_000;
/** Only ambient listening lasts so long. */
const LONGEST_FILE = 3_600_000;

export interface Grant {
  audioSsrc: number;
  speaker: Speaker;
  format?: SpeechFormat;
}

/** One burst's file and its line in the index. The file begins with the first packet. */
export class Burst {
  /** Unknown while the voice is ahead of its event. */
  grant?: Grant;
  private readonly line: BurstLine;
  private readonly order = new PacketOrder();
  private file?: VoiceFile;
  private begunAt?: number;
  private heardAt = 0;
  private overAt?: number;
  private packets = 0;
  private unreadable = 0;

  constructor(
    private readonly archive: Archive,
    call: CallName,
    audioSsrc: number,
    format?: SpeechFormat,
  ) {
    this.line = {
      type: 'burst',
      id: archive.newId(),
      ...call,
      ...{ participantId: null, mcpttId: null, functionalAlias: null, urgency: null, grantedAt: null },
      ...{ voiceAt: null, endedAt: null, ending: null, revokeCause: null },
      ...{ file: null, seconds: null, packets: null, packetsLost: null, missed: [] },
      audioSsrc,
      format: format ?? null,
    };
  }

  name(grant: Grant): void {
    this.grant = grant;
    Object.assign(this.line, grant.speaker, grant.format && { format: grant.format });
    if (this.file) this.archive.index.start(this.line);
  }

  miss(reason: GapReason): void {
    if (this.line.ending === null && !this.line.missed.includes(reason)) this.line.missed.push(reason);
  }

  revoke(cause: number): void {
    this.line.revokeCause = cause;
  }

  /** The first ending counts. Late packets are taken until `close`. */
  end(ending: string, time?: Date): void {
    if (this.line.ending === null) Object.assign(this.line, { ending, endedAt: isoTime(time) });
  }

  hear(packet: VoicePacket): void {
    this.heardAt = packet.at;
    this.order.add(packet);
  }

  write(now: number): void {
    const packets = this.order.take(now);
    if (!packets[0]) return;
    this.file ??= this.createFile(packets[0]);
    const used = this.file.write(packets);
    this.packets += used;
    this.unreadable += packets.length - used;
  }

  /** What its age calls for. Times count from the first asking after the beginning, or after the end. */
  dueAt(now: number): 'close' | 'new-file' | undefined {
    if (this.line.ending !== null) return now - (this.overAt ??= now) >= LINGER ? 'close' : undefined;
    if (!this.grant && now - this.heardAt >= NAMING_TIME) return 'close';
    return now - (this.begunAt ??= now) >= LONGEST_FILE ? 'new-file' : undefined;
  }

  close(): void {
    this.write(Infinity);
    const { line, file, packets } = this;
    file?.close();
    this.archive.end({
      ...line,
      file: file ? line.file : null,
      seconds: Math.round(1000 * (file?.seconds ?? 0)) / 1000,
      packets,
      packetsLost: this.order.lost + this.unreadable,
      missed: file ? line.missed : [...line.missed, 'no-voice'],
    });
  }

  /** The index comes first, so that a kill leaves no file of which it says nothing. */
  private createFile({ datagram, time }: VoicePacket): VoiceFile {
    const coding = codingFor(this.line.format, datagram);
    this.line.voiceAt = isoTime(time);
    this.line.file = fileNameOf(this.line, time, coding?.extension ?? 'pcap');
    this.archive.index.start(this.line);
    const path = this.archive.pathOf(this.line.file);
    return coding ? new AudioFile(path, coding) : new CaptureFile(path);
  }
}
