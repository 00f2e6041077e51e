import type { FloorClient } from '#api';
import type { Archive } from './disk/archive.js';
import type { RecordOptions } from './record-options.js';

/** What all parts of one run share. */
export interface Recording {
  options: RecordOptions;
  client: FloorClient;
  archive: Archive;
  /** Ends the run with this error. */
  fail: (error: unknown) => void;
}
