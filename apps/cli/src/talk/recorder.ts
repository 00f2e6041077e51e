import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import { quote } from '#wire';
import { clip, SAMPLE_RATE } from './g711.js';
import { wavHeader } from './wav-header.js';

const HEADER_LENGTH = wavHeader(0).length;
const OCTETS_PER_SAMPLE = 2;
/** A longer step in a stream's timestamps starts a new burst. A shorter one is loss or reordering. */
const MAX_STEP = SAMPLE_RATE;

interface Burst {
  /** The timestamp of the newest packet, and its place in the file in samples. */
  timestamp: number;
  position: number;
  /** Recent timestamps, by which a duplicate is known. */
  seen: number[];
}

/**
 * Writes what a radio hears to a WAV file that is complete after every packet. Bursts follow each other
 * without the pauses between them, and simultaneous talkers are mixed.
 */
export class Recorder {
  private readonly file: number;
  private readonly bursts = new Map<number, Burst>();
  private length = 0;

  constructor(private readonly path: string) {
    this.file = this.explained(() => openSync(path, 'w+'));
    this.explained(() => this.writeHeader());
  }

  add(packet: { ssrc: number; timestamp: number; marker: boolean }, samples: Int16Array): void {
    const position = this.place(packet);
    if (position !== undefined) this.explained(() => this.mix(position, samples));
  }

  close(): void {
    closeSync(this.file);
  }

  private place({ ssrc, timestamp, marker }: Parameters<Recorder['add']>[0]): number | undefined {
    for (const [old, { position }] of this.bursts)
      if (position < this.length - MAX_STEP) this.bursts.delete(old);
    const burst = this.bursts.get(ssrc);
    const step = burst ? (timestamp - burst.timestamp) | 0 : 0;
    if (burst?.seen.includes(timestamp)) return undefined;
    if (!burst || Math.abs(step) > MAX_STEP || (marker && step > 0) || burst.position + step < 0) {
      this.bursts.set(ssrc, { timestamp, position: this.length, seen: [timestamp] });
      return this.length;
    }
    const position = burst.position + step;
    burst.seen = [...burst.seen.slice(-100), timestamp];
    if (step > 0) Object.assign(burst, { timestamp, position });
    return position;
  }

  private mix(position: number, samples: Int16Array): void {
    const offset = HEADER_LENGTH + position * OCTETS_PER_SAMPLE;
    const octets = Buffer.alloc(samples.length * OCTETS_PER_SAMPLE);
    readSync(this.file, octets, 0, octets.length, offset);
    samples.forEach((sample, index) => {
      const at = index * OCTETS_PER_SAMPLE;
      octets.writeInt16LE(clip(octets.readInt16LE(at) + sample), at);
    });
    writeSync(this.file, octets, 0, octets.length, offset);
    this.length = Math.max(this.length, position + samples.length);
    this.writeHeader();
  }

  private writeHeader(): void {
    writeSync(this.file, wavHeader(this.length * OCTETS_PER_SAMPLE), 0, HEADER_LENGTH, 0);
  }

  private explained<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      throw new Error(`Cannot record to ${quote(this.path)}: ${(cause as Error).message}`, { cause });
    }
  }
}
