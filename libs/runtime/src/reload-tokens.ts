import type { Tokens } from '#settings';
import { log } from '#telemetry';

/** Reads a door's token file again, and logs what came of it. True if the tokens have changed. */
export function reloadTokens(
  door: 'api' | 'read-only' | 'relay',
  tokens: Tokens,
  ...others: Tokens[]
): boolean {
  const warn = (problem: string) =>
    log.warn({ problem }, 'token file is not usable; keeping the previous tokens');
  const changed = tokens.reload(warn, ...others);
  if (changed) log.info({ door, count: tokens.all.length }, 'tokens reloaded');
  return changed;
}
