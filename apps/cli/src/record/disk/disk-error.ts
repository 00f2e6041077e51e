import { quote } from '#wire';

const FULL = 'the disk is full. Free some space and start again; what is written so far is kept';
const IN_THE_WAY = 'a file is in the way';

const CAUSES: Partial<Record<string, string>> = {
  ENOSPC: FULL,
  EDQUOT: FULL,
  EACCES: 'this user may not write there',
  EROFS: 'the disk is read-only',
  ENOTDIR: IN_THE_WAY,
  EEXIST: IN_THE_WAY,
  EMFILE: 'too many files are open. Raise the limit (ulimit -n)',
};

/** Runs `action`, and says in plain words why the disk refused it. */
export function onDisk<Result>(path: string, action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    throw new Error(`Cannot record to ${quote(path)}: ${CAUSES[code] ?? message}`, { cause });
  }
}
