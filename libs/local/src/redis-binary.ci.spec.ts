import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '#settings';

const NOBODY = 65534;

it("fetches Debian's Redis without root when none is on PATH", () => {
  const home = mkdtempSync(join(tmpdir(), 'floorkeeper-home-'));
  try {
    chmodSync(home, 0o777);
    const bin = join(home, 'bin');
    mkdirSync(bin);
    for (const name of readdirSync('/usr/bin'))
      if (!/^(redis|valkey)/.test(name)) symlinkSync(join('/usr/bin', name), join(bin, name));
    // A copy, since that user may not be able to read the checkout.
    cpSync(packagePath('dist/libs/local/src/redis-binary.js'), join(home, 'redis-binary.mjs'));
    const script = `
      import { execFileSync } from 'node:child_process';
      import { redisBinary } from './redis-binary.mjs';
      const { command, env } = redisBinary();
      console.log(command, execFileSync(command, ['--version'], { env }).toString());`;

    const env = { ...process.env, PATH: bin, HOME: home, XDG_CACHE_HOME: undefined };
    const options = { cwd: home, env, uid: NOBODY, gid: NOBODY, encoding: 'utf8', stdio: 'pipe' } as const;
    const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], options);
    expect(output).toMatch(new RegExp(`^${home}/.cache/floorkeeper/redis/redis-server Redis server v=`));
  } finally {
    rmSync(home, { recursive: true });
  }
}, 180_000);
