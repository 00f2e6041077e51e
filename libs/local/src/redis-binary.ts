import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';

export interface RedisBinary {
  command: string;
  env: NodeJS.ProcessEnv;
}

const OLDEST_MAJOR = 7;
const DEBIAN_PACKAGES = ['redis-tools', 'libjemalloc2', 'liblzf1', 'libatomic1'];

function works({ command, env }: RedisBinary): boolean {
  const { status, stdout } = spawnSync(command, ['--version'], { env, encoding: 'utf8' });
  return status === 0 && Number(/v=(\d+)/.exec(stdout)?.[1]) >= OLDEST_MAJOR;
}

function unpacked(folder: string): RedisBinary {
  const roots = ['usr/lib', 'lib'].map((path) => join(folder, path)).filter((path) => existsSync(path));
  const libraries = roots.flatMap((root) => readdirSync(root).map((name) => join(root, name)));
  return {
    command: join(folder, 'redis-server'),
    env: { ...process.env, LD_LIBRARY_PATH: libraries.join(':') },
  };
}

/** Needs no root: apt gets folders of its own, and the packages are only unpacked. */
function fetchFromDebian(folder: string): void {
  mkdirSync(dirname(folder), { recursive: true });
  const work = mkdtempSync(`${folder}-`);
  try {
    for (const path of ['lists/partial', 'cache/archives/partial', 'root'])
      mkdirSync(join(work, path), { recursive: true });
    const run = (command: string, ...args: string[]) =>
      execFileSync(command, args, { cwd: work, stdio: 'pipe' });
    const apt = ['-o', `Dir::State::Lists=${work}/lists`, '-o', `Dir::Cache=${work}/cache`];
    run('apt-get', ...apt, 'update');
    run('apt-get', ...apt, 'download', ...DEBIAN_PACKAGES);
    for (const file of readdirSync(work).filter((name) => name.endsWith('.deb')))
      run('dpkg', '-x', file, 'root');
    // One program under several names, which it tells apart by the name that it was started with.
    symlinkSync('usr/bin/redis-check-rdb', join(work, 'root/redis-server'));
    // Another process may have fetched it meanwhile.
    if (!existsSync(folder)) renameSync(join(work, 'root'), folder);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

let found: RedisBinary | undefined;

function find(): RedisBinary {
  const installed = ['redis-server', 'valkey-server']
    .map((command) => ({ command, env: process.env }))
    .find(works);
  if (installed) return installed;

  const folder = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'floorkeeper', 'redis');
  let cause: unknown;
  if (!existsSync(folder) && existsSync('/etc/debian_version')) {
    console.error(`Fetching Redis into ${folder}...`);
    try {
      fetchFromDebian(folder);
    } catch (error) {
      cause = error;
    }
  }
  if (works(unpacked(folder))) return unpacked(folder);

  const install =
    process.platform === 'darwin'
      ? 'brew install redis'
      : existsSync('/etc/debian_version')
        ? 'sudo apt-get install redis-server'
        : 'sudo dnf install valkey';
  throw new Error(`Redis ${OLDEST_MAJOR} or later is needed. Run "${install}", or set FLOOR_REDIS_URL`, {
    cause,
  });
}

/** The one on PATH, or else Debian's, fetched once into the user's cache. */
export function redisBinary(): RedisBinary {
  return (found ??= find());
}
