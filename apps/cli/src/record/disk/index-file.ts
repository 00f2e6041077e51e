import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { quote } from '#wire';
import { GrowingFile } from './growing-file.js';
import type { LastingLine, RunLine } from './index-lines.js';

const STARTED = '-started';

/** The index, in JSON Lines. It is only ever added to. */
export class IndexFile {
  private readonly file: GrowingFile;
  /** Where each line that has started and not ended was first written, the oldest first. */
  private readonly offsets = new Map<string, number>();

  constructor(private readonly path: string) {
    this.file = GrowingFile.open(path, 'a');
  }

  /** Everything before this offset has ended. */
  get settled(): number {
    const [oldest = this.file.size] = this.offsets.values();
    return oldest;
  }

  start(line: LastingLine): void {
    if (!this.offsets.has(line.id)) this.offsets.set(line.id, this.file.size);
    this.append({ ...line, type: line.type + STARTED });
  }

  end(line: LastingLine): void {
    this.append(line);
    this.offsets.delete(line.id);
  }

  note(line: RunLine): void {
    this.append(line);
  }

  /** What an earlier run started after `offset` and did not end. */
  async unfinishedSince(offset: number): Promise<LastingLine[]> {
    const unfinished = new Map<string, LastingLine>();
    for await (const written of createInterface(createReadStream(this.path, { start: offset }))) {
      const line = parsed(written);
      if (line?.type === `burst${STARTED}` || line?.type === `gap${STARTED}`)
        unfinished.set(line.id, { ...line, type: line.type.replace(STARTED, '') } as LastingLine);
      else if (line) unfinished.delete(line.id);
    }
    return [...unfinished.values()];
  }

  /** A power cut can leave half a line, which must not spoil the next. */
  async finishLastLine(): Promise<void> {
    const { size } = this.file;
    if (size > 0 && (await text(createReadStream(this.path, { start: size - 1 }))) !== '\n')
      this.file.append(Buffer.from('\n'));
  }

  close(): void {
    this.file.close();
  }

  private append(line: object): void {
    this.file.append(Buffer.from(`${quote(line)}\n`));
  }
}

function parsed(line: string): { type: string; id: string } | undefined {
  try {
    return JSON.parse(line) as { type: string; id: string };
  } catch {
    return undefined;
  }
}
