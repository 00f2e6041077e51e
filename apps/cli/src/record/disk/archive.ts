import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { onDisk } from './disk-error.js';
import { FolderClaim } from './folder-claim.js';
import { FOLDER_MODE } from './growing-file.js';
import { IndexFile } from './index-file.js';
import { type CallName, type GapLine, type GapReason, isoTime, type LastingLine } from './index-lines.js';

/** The output folder: the index, and beside it a folder of voice files for each day. */
export class Archive {
  private lines = 0;

  private constructor(
    readonly folder: string,
    readonly claim: FolderClaim,
    readonly index: IndexFile,
    private readonly onEnded: (line: LastingLine) => void,
  ) {}

  /** Also ends the lines that a killed run left open. */
  static async open(folder: string, onEnded: (line: LastingLine) => void): Promise<Archive> {
    onDisk(folder, () => mkdirSync(folder, { recursive: true, mode: FOLDER_MODE }));
    const claim = new FolderClaim(join(folder, 'recorder.json'));
    const archive = new Archive(folder, claim, new IndexFile(join(folder, 'index.jsonl')), onEnded);
    await archive.index.finishLastLine();
    const { settled = 0, aliveAt } = claim.previous ?? {};
    for (const line of await archive.index.unfinishedSince(settled)) archive.endOrphan(line, aliveAt);
    return archive;
  }

  newId(): string {
    return `${this.claim.run}-${++this.lines}`;
  }

  pathOf(file: string): string {
    return join(this.folder, file);
  }

  end(line: LastingLine): void {
    this.index.end(line);
    this.onEnded(line);
  }

  startGap(reason: GapReason, from: number | Date, call?: CallName): GapLine {
    const gap: GapLine = { type: 'gap', id: this.newId(), reason, ...call, from: isoTime(from), to: null };
    this.index.start(gap);
    return gap;
  }

  endGap(gap: GapLine, to?: number | Date): void {
    this.end({ ...gap, to: isoTime(to) });
  }

  /** To be called every second. */
  renewClaim(): void {
    this.claim.renew(this.index.settled);
  }

  close(stoppedAt: number): void {
    this.claim.renew(this.index.settled, stoppedAt);
    this.index.close();
  }

  private endOrphan(line: LastingLine, aliveAt?: number): void {
    if (line.type === 'gap') {
      this.endGap(line, Math.max(aliveAt ?? Date.now(), Date.parse(line.from)));
      return;
    }
    const file = line.file !== null && existsSync(this.pathOf(line.file)) ? line.file : null;
    this.end({ ...line, file, ending: 'recorder-died', missed: [...line.missed, 'recorder-down'] });
  }
}
