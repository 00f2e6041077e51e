import { Linter } from 'eslint';
import { foldersInOrder } from '../../scripts/folders-in-order.js';

const config = {
  plugins: { own: { rules: { order: foldersInOrder } } },
  rules: { 'own/order': ['error', '.', 'upper', 'lower'] },
};
const problemsIn = (file, code) =>
  new Linter({ cwd: '/project' })
    .verify(code, config, `/project/apps/one/src/${file}`)
    .map(({ message }) => message);

it.each(["import './b.js'", "import '../lower/b.js'", "import '#wire'", 'export const a = 1'])(
  'lets a folder have %s',
  (code) => expect(problemsIn('upper/a.js', code)).toEqual([]),
);

it.each([
  ["import '../upper/b.js'", 'upper'],
  ["await import('../upper/b.js')", 'upper'],
  ["export * from '../upper/b.js'", 'upper'],
  ["export { b } from '../main.js'", '.'],
])('refuses %s in a lower folder', (code, above) => {
  expect(problemsIn('lower/a.js', code)).toEqual([`Imports run downward, but "${above}" is above "lower".`]);
});

it('refuses a folder that has no place yet', () => {
  expect(problemsIn('lower/new/a.js', '')).toEqual([
    'Give the folder "lower/new" its place in eslint.config.js.',
  ]);
});
