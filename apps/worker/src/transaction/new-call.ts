import { randomBytes } from 'node:crypto';
import { type CallRules, createFloor, type Random } from '#arbitration';
import type { CallRecord } from '#store';

type Given = Pick<CallRecord, 'groupId' | 'digest' | 'pinnedFormat' | 'stamp' | 'forwarded' | 'session'>;

export function newCall(
  given: Given,
  rules: CallRules,
  { now, random }: { now: number; random: Random },
): CallRecord {
  const floor = createFloor(rules, now, random);
  // A floor that has not started runs no timer.
  if (given.forwarded ?? given.session) floor.general = { state: 'initialising', reported: [] };
  return {
    createdAt: now,
    activeAt: now,
    version: 0,
    eventCount: 0,
    rosterSize: 0,
    floor,
    relays: [],
    formats: [],
    trunkKey: randomBytes(16).toString('base64'),
    ...given,
  };
}
