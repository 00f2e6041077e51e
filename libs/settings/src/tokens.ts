import { readFileSync, statSync } from 'node:fs';
import { SettingsError } from './setting.js';
import { type Parser, tidy, token } from './values.js';

function textOf(path: string): string {
  let octets: Buffer | undefined;
  try {
    // A pipe could be read only once, and might never end.
    if (statSync(path).isFile()) octets = readFileSync(path);
  } catch (cause) {
    throw new Error(`cannot read the file (${(cause as NodeJS.ErrnoException).code ?? 'unknown'})`, {
      cause,
    });
  }
  if (!octets) throw new Error('expected a regular file');
  // Windows PowerShell's > writes UTF-16.
  return octets.toString(octets[0] === 0xff && octets[1] === 0xfe ? 'utf16le' : 'utf8');
}

/** One token to a line. A line that starts with # is a comment, so that it cannot become a token by mistake. */
function tokensIn(path: string): string[] {
  const tokens = textOf(path)
    .split(/\r\n|\r|\n/)
    .map(tidy)
    .flatMap((line, index) => {
      try {
        return line === '' || line.startsWith('#') ? [] : token(line);
      } catch (cause) {
        throw new Error(`line ${index + 1}: ${(cause as Error).message}`, { cause });
      }
    });
  if (tokens.length === 0) throw new Error('the file holds no token');
  return tokens;
}

export const tokenFile: Parser<string> = (path) => {
  tokensIn(path);
  return path;
};

/** The tokens of one door: one that is fixed, those of a file, or none. A worker accepts all, and others show the first. */
export class Tokens {
  private good: readonly string[];
  private lastProblem?: string;

  /** Messages call the token `name`, and its file `fileName`. */
  constructor(
    name: string,
    fixed: string | undefined,
    private readonly path: string | undefined,
    private readonly fileName = `${name}_FILE`,
  ) {
    if (fixed && path) throw new SettingsError(`Set ${name} or ${fileName}, not both`);
    try {
      this.good = path ? tokensIn(path) : fixed ? [fixed] : [];
    } catch (cause) {
      throw new SettingsError(`${fileName}: ${(cause as Error).message}`, { cause });
    }
  }

  get all(): readonly string[] {
    return this.good;
  }

  /** True if the tokens have changed. A file that is not usable leaves them as they are, and is warned of once. */
  reload(warn: (problem: string) => void, ...others: Tokens[]): boolean {
    if (!this.path) return false;
    const before = this.good;
    try {
      const tokens = tokensIn(this.path);
      if (others.some((other) => tokens.some((one) => other.all.includes(one))))
        throw new Error('it holds a token of the other door');
      this.good = tokens;
      this.lastProblem = undefined;
    } catch (error) {
      const problem = `${this.fileName}: ${(error as Error).message}`;
      if (problem !== this.lastProblem) warn(problem);
      this.lastProblem = problem;
    }
    return this.good.join('\n') !== before.join('\n');
  }
}

export const apiTokensOf = (settings: { apiToken?: string; apiTokenFile?: string }) =>
  new Tokens('FLOOR_API_TOKEN', settings.apiToken, settings.apiTokenFile);

export const readOnlyTokensOf = (settings: { readOnlyToken?: string; readOnlyTokenFile?: string }) =>
  new Tokens('FLOOR_READ_ONLY_TOKEN', settings.readOnlyToken, settings.readOnlyTokenFile);

export const relayTokensOf = (settings: { relayToken?: string; relayTokenFile?: string }) =>
  new Tokens('FLOOR_RELAY_TOKEN', settings.relayToken, settings.relayTokenFile);
