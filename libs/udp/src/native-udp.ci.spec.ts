import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '#settings';
import { chooseUdp } from './index.js';
import { describeUdp } from './testing/udp-suite.js';

const dscp = { voice: 0, trunk: 0, control: 0 };

describeUdp('the addon, with io_uring where the kernel allows it', (troubles) =>
  chooseUdp('native', { ioUring: true, dscp, ...troubles }),
);
describeUdp('the addon without io_uring', (troubles) =>
  chooseUdp('native', { ioUring: false, dscp, ...troubles }),
);

describe('a package installed without a compiler', () => {
  const root = mkdtempSync(join(tmpdir(), 'floorkeeper-'));
  const node = (...args) =>
    spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8', env: { CC: join(root, 'no-cc') } });
  const choose = (path) =>
    node('--input-type=module', '-e', `console.log((await import('#udp')).chooseUdp('${path}').name)`);

  beforeAll(() => {
    for (const path of ['package.json', 'native', 'dist/libs'])
      cpSync(packagePath(path), join(root, path), { recursive: true });
    symlinkSync(packagePath('node_modules'), join(root, 'node_modules'));
  });
  afterAll(() => rmSync(root, { recursive: true }));

  it('says why the addon was not built, and fails only if it is required', () => {
    expect(node('native/build.js')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/not installed/),
    });
    expect(existsSync(join(root, 'dist/native/udp.node'))).toBe(false);
    expect(node('native/build.js', '--required').status).toBe(1);
  });

  it('falls back to dgram, unless the addon is forced', () => {
    expect(choose('auto').stdout).toBe('dgram\n');
    expect(choose('native')).toMatchObject({ status: 1, stderr: expect.stringMatching(/it is not built/) });
  });
});
