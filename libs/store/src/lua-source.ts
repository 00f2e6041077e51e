import { readFileSync } from 'node:fs';
import { packagePath } from '#settings';

/** Redis has no `require`, so a line `-- include NAME` stands for that file. */
export function luaSource(name: string): string {
  const text = readFileSync(packagePath('libs/store/lua', `${name}.lua`), 'utf8');
  return text.replace(/^-- include (\S+)$/gm, (_, included: string) => luaSource(included));
}
