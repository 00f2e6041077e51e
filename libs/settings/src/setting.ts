import { quote } from '#wire';
import { type Parser, tidy } from './values.js';

export class SettingsError extends Error {}

export interface Setting<T> {
  parse: Parser<T>;
  help: string;
  /** As a user would write it. */
  default?: string;
  /** Never quoted in a message. */
  secret?: boolean;
}

/** Keyed by the camel-case name, from which the variable and the flag follow. */
export type SettingTable = Record<string, Setting<unknown>>;

export type SettingsOf<Table extends SettingTable> = {
  readonly [Name in keyof Table]:
    ReturnType<Table[Name]['parse']> | (Table[Name] extends { default: string } ? never : undefined);
};

export type Flags = Record<string, unknown>;

const kebab = (name: string) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
export const flagOf = (name: string) => `--${kebab(name)}`;
export const variableOf = (name: string) => `FLOOR_${kebab(name).replaceAll('-', '_').toUpperCase()}`;

/** The text given for a setting: by flag, else by variable. An empty one counts as not given. */
export function givenText(name: string, flags: Flags, environment: NodeJS.ProcessEnv): string | undefined {
  const flag = flags[name] === true ? 'true' : flags[name];
  return [flag, environment[variableOf(name)]]
    .filter((value) => typeof value === 'string')
    .map(tidy)
    .find(Boolean);
}

/** Reports every bad setting at once. */
export function readSettings<Table extends SettingTable>(
  table: Table,
  flags: Flags,
  environment: NodeJS.ProcessEnv = process.env,
): SettingsOf<Table> {
  const problems: string[] = [];
  const entries = Object.entries(table).map(([name, setting]) => {
    const text = givenText(name, flags, environment) ?? setting.default;
    try {
      if (text?.includes('\ufffd')) throw new Error('expected text in UTF-8');
      return [name, text === undefined ? undefined : setting.parse(text)];
    } catch (error) {
      // A key may have been pasted in place of its path, as PEM or as PEM in Base64.
      const got =
        setting.secret || /-----BEGIN|^LS0tLS1CRUdJT/.test(text ?? '') ? '' : `, got ${quote(text ?? '')}`;
      problems.push(`${variableOf(name)} (${flagOf(name)}): ${(error as Error).message}${got}`);
      return [name, undefined];
    }
  });
  if (problems.length > 0) throw new SettingsError(problems.join('\n'));
  return Object.fromEntries(entries) as SettingsOf<Table>;
}
