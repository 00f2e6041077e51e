import { readFileSync } from 'node:fs';
import { build } from 'esbuild';

const preactLicence = readFileSync(new URL('LICENSE', import.meta.resolve('preact/package.json')), 'utf8');

await build({
  absWorkingDir: import.meta.dirname,
  entryPoints: ['src/main.tsx', 'src/style.css', 'src/index.html', 'src/icon.svg'],
  outdir: '../../dist/apps/console',
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  footer: { js: `/* Includes Preact.\n${preactLicence}*/` },
});
