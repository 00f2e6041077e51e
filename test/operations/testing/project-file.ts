import { readFileSync } from 'node:fs';
import { packagePath } from '#settings';

export const readProjectFile = (path: string) => readFileSync(packagePath(path), 'utf8');
