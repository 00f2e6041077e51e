import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { apiTokensOf, readWorkerSettings, relayTokensOf } from './index.js';

const folder = mkdtempSync(join(tmpdir(), 'floorkeeper-tokens-'));
afterAll(() => rmSync(folder, { recursive: true }));

let files = 0;
function fileOf(contents: string | Buffer): string {
  const path = join(folder, String(files++));
  writeFileSync(path, contents);
  return path;
}

const BROKEN: [string, (path: string) => void, string][] = [
  ['empty', (path) => writeFileSync(path, ''), 'the file holds no token'],
  ['blank', (path) => writeFileSync(path, '\ufeff \r\n""\n'), 'the file holds no token'],
  ['all comments', (path) => writeFileSync(path, '#hunter2\n#\n'), 'the file holds no token'],
  ['missing', (path) => rmSync(path), 'cannot read the file (ENOENT)'],
  ['a folder', (path) => [rmSync(path), mkdirSync(path)], 'expected a regular file'],
  [
    'partly prose',
    (path) => writeFileSync(path, 'new\nhunter2 is old'),
    'line 2: expected printable ASCII without spaces',
  ],
  [
    'zeros',
    (path) => writeFileSync(path, Buffer.alloc(8)),
    'line 1: expected printable ASCII without spaces',
  ],
];

describe('a token file', () => {
  it.each([
    'one\ntwo',
    'one\r\ntwo\r\n\r\n',
    'one\rtwo\r',
    '\ufeffone\ntwo\n',
    '\n  one\t\n\n"two" \n',
    '# Since May\none\n#three\ntwo\n',
    Buffer.from('\ufeffone\r\ntwo\r\n', 'utf16le'),
  ])('is read as it is saved: %j', (contents) =>
    expect(apiTokensOf({ apiTokenFile: fileOf(contents) }).all).toEqual(['one', 'two']),
  );

  it.each(BROKEN)('that is %s stops a start, and its contents are not repeated', (_, spoil, cause) => {
    const path = fileOf('one');
    spoil(path);
    expect(() => readWorkerSettings({}, { FLOOR_API_TOKEN_FILE: path })).toThrow(
      new Error(`FLOOR_API_TOKEN_FILE (--api-token-file): ${cause}`),
    );
  });

  it.each(BROKEN)('that becomes %s leaves the tokens as they were, with one warning', (_, spoil, cause) => {
    const path = fileOf('one');
    const tokens = relayTokensOf({ relayTokenFile: path });
    const warnings = [];
    const reload = () => tokens.reload((problem) => warnings.push(problem));
    spoil(path);
    expect([reload(), reload(), tokens.all]).toEqual([false, false, ['one']]);

    rmSync(path, { recursive: true, force: true });
    writeFileSync(path, 'two');
    expect([reload(), reload(), tokens.all]).toEqual([true, false, ['two']]);
    expect(warnings).toEqual([`FLOOR_RELAY_TOKEN_FILE: ${cause}`]);
  });

  it('cannot go with the variable, which could never be withdrawn', () =>
    expect(() => readWorkerSettings({ apiToken: 'one' }, { FLOOR_API_TOKEN_FILE: fileOf('two') })).toThrow(
      'Set FLOOR_API_TOKEN or FLOOR_API_TOKEN_FILE, not both',
    ));

  it('may not share a token with the other door', () =>
    expect(() =>
      readWorkerSettings({}, { FLOOR_API_TOKEN_FILE: fileOf('one\ntwo'), FLOOR_RELAY_TOKEN: 'two' }),
    ).toThrow('must differ'));

  it.each([
    [{}, 'FLOOR_READ_ONLY_TOKEN needs FLOOR_API_TOKEN'],
    [{ FLOOR_API_TOKEN: 'two' }, 'FLOOR_READ_ONLY_TOKEN must differ'],
    [{ FLOOR_API_TOKEN: 'three', FLOOR_RELAY_TOKEN: 'one' }, 'FLOOR_READ_ONLY_TOKEN must differ'],
  ])('of read-only tokens is refused beside %j', (others, cause) =>
    expect(() =>
      readWorkerSettings({}, { FLOOR_READ_ONLY_TOKEN_FILE: fileOf('one\ntwo'), ...others }),
    ).toThrow(cause),
  );

  it('lets a worker listen beyond loopback', () => {
    const open = {
      FLOOR_GRPC_LISTEN: '[::]:1',
      FLOOR_HTTP_LISTEN: '[::]:2',
      FLOOR_API_TOKEN_FILE: fileOf('one'),
    };
    expect(() => readWorkerSettings({}, open)).toThrow('is beyond loopback');
    expect(readWorkerSettings({}, { ...open, FLOOR_RELAY_TOKEN_FILE: fileOf('two') }).grpcListen.host).toBe(
      '::',
    );
  });
});
