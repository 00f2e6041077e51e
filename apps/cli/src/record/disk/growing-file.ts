import { closeSync, fstatSync, ftruncateSync, mkdirSync, openSync, rmSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { onDisk } from './disk-error.js';

/** Recordings are for their owner alone. */
export const FILE_MODE = 0o600;
export const FOLDER_MODE = 0o700;

/** A file that grows by whole records. Nothing is buffered, so it is readable however the process ends. */
export class GrowingFile {
  private constructor(
    private readonly path: string,
    private readonly descriptor: number,
  ) {}

  /** Never replaces a file, and leaves none without its header. */
  static create(path: string, header: Buffer): GrowingFile {
    const file = GrowingFile.open(path, 'wx');
    try {
      file.append(header);
    } catch (error) {
      file.close();
      rmSync(path);
      throw error;
    }
    return file;
  }

  static open(path: string, flags: 'a' | 'wx'): GrowingFile {
    return onDisk(path, () => {
      mkdirSync(dirname(path), { recursive: true, mode: FOLDER_MODE });
      return new GrowingFile(path, openSync(path, flags, FILE_MODE));
    });
  }

  get size(): number {
    return fstatSync(this.descriptor).size;
  }

  /** All of it or none: a disk that fills up takes a part first. */
  append(octets: Buffer): void {
    onDisk(this.path, () => {
      let written = 0;
      try {
        while (written < octets.length) written += writeSync(this.descriptor, octets, written);
      } catch (error) {
        ftruncateSync(this.descriptor, this.size - written);
        throw error;
      }
    });
  }

  rewriteHeader(header: Buffer): void {
    onDisk(this.path, () => writeSync(this.descriptor, header, 0, header.length, 0));
  }

  close(): void {
    onDisk(this.path, () => closeSync(this.descriptor));
  }
}
