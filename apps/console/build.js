import { readFileSync } from 'node:fs';
import { build } from 'esbuild';

const licenceOf = (name) =>
  readFileSync(new URL('LICENSE', import.meta.resolve(`${name}/package.json`)), 'utf8');
const notices = ['preact', 'alawmulaw'].map(
  (name) => `/* The console includes ${name}.\n${licenceOf(name)}*/`,
);

await build({
  absWorkingDir: import.meta.dirname,
  entryPoints: [
    'src/main.tsx',
    'src/playground/sound/microphone-worklet.ts',
    'src/style.css',
    'src/index.html',
    'src/icon.svg',
  ],
  outdir: '../../dist/apps/console',
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  footer: { js: notices.join('\n') },
});
