// Compiles the optional addon against the headers that came with Node. It downloads nothing, and it fails only
// when given --required.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';

const output = join(import.meta.dirname, '../dist/native/udp.node');

function build() {
  if (process.platform !== 'linux') throw new Error('it is for Linux only');
  const headers = [process.env.npm_config_nodedir, join(dirname(realpathSync(process.execPath)), '..')]
    .filter(Boolean)
    .map((prefix) => join(prefix, 'include/node'))
    .find((folder) => existsSync(join(folder, 'node_api.h')));
  if (!headers) throw new Error("Node's headers are not installed");

  const compiler = process.env.CC || 'cc';
  const sources = readdirSync(import.meta.dirname).filter((name) => name.endsWith('.c'));
  const flags = ['-std=gnu11', '-D_GNU_SOURCE', '-O2', '-Wall', '-shared', '-fPIC', '-fvisibility=hidden'];
  // A running relay has the old file mapped, so it is replaced and not overwritten.
  const draft = `${output}.${process.pid}`;
  mkdirSync(dirname(output), { recursive: true });
  try {
    execFileSync(compiler, [...flags, '-isystem', headers, ...sources, '-o', draft], {
      cwd: import.meta.dirname,
      stdio: ['ignore', 2, 2],
    });
    renameSync(draft, output);
  } catch (cause) {
    rmSync(draft, { force: true });
    rmSync(output, { force: true });
    throw new Error(`${compiler} ${cause.code === 'ENOENT' ? 'is not installed' : 'failed'}`, { cause });
  }
}

try {
  build();
} catch (error) {
  console.error(`The UDP addon was not built: ${error.message}. Relays will use Node's dgram, without DSCP.`);
  if (process.argv.includes('--required')) process.exitCode = 1;
}
