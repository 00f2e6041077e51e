// Loaded into a worker with --import. Takes the lock and the fence out of its Lua, to show that the checker can fail.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CallLock } from '#store';

const CUTS = new Map([
  ['acquire.lua', ["'NX', ", '']],
  ['commit.lua', ["redis.call('GET', KEYS[1]) ~= ARGV[1]", 'false']],
]);

/** As from a distant Redis, so that workers meet within seconds on any machine. */
const ROUND_TRIP = 10;

const { readFileSync } = fs;
fs.readFileSync = ((...args: Parameters<typeof readFileSync>) => {
  const content = readFileSync(...args);
  const [from, to = ''] = (typeof args[0] === 'string' && CUTS.get(basename(args[0]))) || [];
  if (from === undefined) return content;
  if (!content.includes(from)) throw new Error(`The script no longer holds ${from}`);
  return content.toString().replace(from, to);
}) as typeof readFileSync;
syncBuiltinESMExports();

const acquire = CallLock.acquire.bind(CallLock);
CallLock.acquire = async (...args) => sleep(ROUND_TRIP, await acquire(...args));
