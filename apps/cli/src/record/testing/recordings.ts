import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Returns a function that makes an empty folder. All are removed after the file's tests. */
export function useFolders() {
  const root = mkdtempSync(join(tmpdir(), 'floorkeeper-record-'));
  afterAll(() => rmSync(root, { recursive: true }));
  return () => mkdtempSync(join(root, 'test-'));
}

/** The lines of a folder's index that have this type. Every line must be JSON. */
export function indexLines(folder, type) {
  const lines = readFileSync(join(folder, 'index.jsonl'), 'utf8').split('\n');
  expect(lines.pop()).toBe('');
  return lines.map((line) => JSON.parse(line)).filter((line) => line.type === type);
}
