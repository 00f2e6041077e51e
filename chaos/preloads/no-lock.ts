// Loaded into a worker with --import. Takes the lock and the fence out of its Lua, to show that the checker can fail.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CallLock, Mailbox } from '#store';

/** With these, a lifetime of 0 takes no lock, and a commit needs none. */
const CUTS = new Map([
  ['acquire.lua', ["if not redis.call('SET'", "if ARGV[2] ~= '0' and not redis.call('SET'"]],
  ['commit.lua', ["if redis.call('GET', KEYS[1])", "if (redis.call('GET', KEYS[1]) or ARGV[1])"]],
]);

/** As from a distant Redis, so that workers meet on any machine, and each tells its own relay first. */
const ROUND_TRIP = 30;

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
/** A call keeps its lock until somebody talks in it. One that lost a write of its set-up might never grant at all. */
const inUse = new Set<string>();
CallLock.acquire = async (connection, callId, participants, lifetime) => {
  if (inUse.has(callId)) return sleep(ROUND_TRIP, await acquire(connection, callId, participants, 0));
  const lock = await acquire(connection, callId, participants, lifetime);
  if (lock?.read().call?.floor.talkers.length) inUse.add(callId);
  return lock;
};

// eslint-disable-next-line @typescript-eslint/unbound-method -- it is called with its `this` below
const { listenForRelay } = Mailbox.prototype;
Mailbox.prototype.listenForRelay = function (relayId, handler) {
  return listenForRelay.call(this, relayId, (message) => setTimeout(handler, ROUND_TRIP, message));
};
