// Makes a fresh clone runnable: installs and builds, each only when its inputs have changed.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

process.chdir(join(import.meta.dirname, '..'));

const modified = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

function npm(message, ...args) {
  console.error(message);
  try {
    execFileSync('npm', args, { stdio: ['ignore', 2, 2] });
  } catch {
    process.exit(1);
  }
}

if (
  !existsSync('node_modules/@nestjs/cli') ||
  modified('node_modules/.package-lock.json') < modified('package-lock.json')
) {
  // As npm's "prepare" script, this inherits the flags of whoever installs the package, such as --global or --omit=dev.
  const here = ['--global=false', '--prefix=.', '--include=dev'];
  const quietly = ['--no-audit', '--no-fund', '--loglevel=error'];
  npm('Installing dependencies...', 'install', '--no-save', '--ignore-scripts', ...here, ...quietly);
}

const sources = ['apps', 'libs', 'bench', 'chaos', 'fuzz', 'simulation', 'native', 'examples/typescript']
  .filter(existsSync)
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => !file.endsWith('.spec.ts'));
if (sources.some((file) => modified(file) > modified('dist/.built'))) {
  npm('Building...', 'run', '--silent', 'build');
  writeFileSync('dist/.built', '');
}
