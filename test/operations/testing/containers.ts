import { chmodSync } from 'node:fs';
import { dirname } from 'node:path';
import { packagePath } from '#settings';
import { useFolders, useProcesses } from './shell.js';

export interface Container {
  /** The command prefix that enters its network namespace. */
  host: string[];
  command: string[];
  env?: Record<string, string>;
  /** By absolute path, under /run. */
  files?: Record<string, string | Buffer>;
  /** Those of the files that may be run. */
  programs?: string[];
  /** The contents of /etc/hosts. */
  names?: string;
  user?: number;
}

/** Runs in a mount namespace of its own, so nothing here shows outside it. */
const ENTER = `
  stage=$1 package=$2 user=$3; shift 3
  mount -t tmpfs -o mode=755 tmpfs /run
  cp -r "$stage/run/." /run
  mount --bind /run/hosts /etc/hosts
  mkdir /run/package /run/bin
  mount --bind -o ro "$package" /run/package
  ln -s /run/package/dist/apps/cli/src/main.js /run/bin/floorkeeper
  cd /run/package
  exec setpriv --reuid "$user" --regid "$user" --clear-groups --no-new-privs --bounding-set=-all "$@"`;

/** Stands in for a container engine: a process without privileges, with only the given variables and files. */
export function useContainers(hook = afterEach) {
  const start = useProcesses('SIGKILL', hook);
  const folder = useFolders();
  return ({ host, command, env, files, programs = [], names = '', user = 1000 }: Container) => {
    const stage = folder({ ...files, '/run/hosts': `127.0.0.1 localhost\n${names}` });
    for (const path of programs) chmodSync(stage + path, 0o555);
    const PATH = `/run/bin:${dirname(process.execPath)}:/usr/bin:/usr/sbin:/bin:/sbin`;
    const enter = ['unshare', '--mount', 'sh', '-ec', ENTER, 'sh', stage, packagePath(), String(user)];
    return start([...host, ...enter, ...command], { env: { PATH, ...env } });
  };
}
