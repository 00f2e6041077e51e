import { mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A file that changes as a mounted Kubernetes Secret does: its folder is swapped behind a symbolic link. */
export function useMountedSecret(...first: string[]) {
  const mount = mkdtempSync(join(tmpdir(), 'floorkeeper-secret-'));
  afterAll(() => rmSync(mount, { recursive: true }));
  const write = (...lines: string[]) => {
    const version = mkdtempSync(join(mount, '..version-'));
    writeFileSync(join(version, 'token'), lines.join('\n'));
    symlinkSync(version, join(mount, '..data_tmp'));
    renameSync(join(mount, '..data_tmp'), join(mount, '..data'));
  };
  write(...first);
  symlinkSync('..data/token', join(mount, 'token'));
  return { path: join(mount, 'token'), write };
}
