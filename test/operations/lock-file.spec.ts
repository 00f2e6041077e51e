import { readProjectFile } from './testing/project-file.js';

it('the lock file names no registry, so it installs from any', () => {
  const packages = Object.entries(JSON.parse(readProjectFile('package-lock.json')).packages);
  expect(packages.length).toBeGreaterThan(100);
  expect(packages.filter(([, { resolved }]) => resolved).map(([path]) => path)).toEqual([]);
});
