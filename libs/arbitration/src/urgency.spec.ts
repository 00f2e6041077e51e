import assert from 'node:assert';
import fc from 'fast-check';
import { DenyCause, Indicator, RevokeCause } from '#wire';
import { createFloor, nextDeadline, step } from './index.js';
import { seededRandom } from './testing/fixtures.js';
import { CALLS, grantsOf, inputOf, moves, roster, rulesIn } from './testing/random-calls.js';

const LEVELS = ['normal', 'imminent-peril', 'emergency'];
const levelOf = ({ urgency }) => LEVELS.indexOf(urgency);
const indicatedLevel = ({ indicator }) =>
  [Indicator.imminentPeril, Indicator.emergency].findLastIndex((bit) => indicator & bit) + 1;

/** Runs a call with every timer on time, and holds each step to the rule that urgency gets through. */
class WatchedCall {
  now = 1_000_000;
  live = new Map();
  /** Radios whose request came with their INVITE, and which have not pressed since (6.3.5.2.2). */
  joiners = new Set();
  /** By audio SSRC and urgency, since when a request has been waiting while somebody less urgent talks. */
  behindSince = new Map();

  constructor(rules) {
    this.floor = createFloor(rules, this.now, seededRandom());
  }

  wait(milliseconds) {
    const end = this.now + milliseconds;
    while (this.floor.queue.length > 0 && nextDeadline(this.floor) <= end) {
      this.now = nextDeadline(this.floor);
      this.apply({ kind: 'tick' });
    }
    this.now = end;
    this.apply({ kind: 'tick' });
  }

  apply(input) {
    this.checkNoneOverdue((waited, grace) => waited > grace);
    const before = this.floor;
    const { floor, effects } = step(before, input, this.now, seededRandom(this.now));
    this.floor = floor;
    const { kind, member } = input;
    if (['join', 'update', 'reconfigure'].includes(kind)) this.live.set(member.id, member);
    if (kind === 'leave') this.live.delete(member.id);

    const asked = this.levelAsked(input);
    if (kind === 'join') this.joiners.add(member.id);
    else if (asked > 0 && !member.constituentGroup) this.joiners.delete(member.id);

    for (const { event } of effects) {
      if (event?.type !== 'denied' || this.live.get(event.participantId).constituentGroup) continue;
      const queued = before.queue.find(({ claim }) => claim.participantId === event.participantId);
      const own = event.participantId === member?.id;
      const level = own ? asked : levelOf(queued.claim);
      const cutOff = grantsOf(floor).some(
        ({ claim, permission }) =>
          own && claim.participantId === member.id && permission.cause === RevokeCause.revokedByAnother,
      );
      const cancelled = kind === 'cancel-queued' || input.message?.type === 'queuedFloorRequests';
      const outOfReach =
        kind === 'reach' ? !input.reachable : queued?.unreachable && !(own && kind === 'message');
      if (level > 0 && !cancelled && !cutOff && !outOfReach && !this.joiners.has(event.participantId))
        this.checkDenial(level, event.cause);
    }
    if (asked > 0) this.checkRank(member, asked);
    this.noteWhoIsBehind();
    this.checkNoneOverdue((waited, grace) => waited >= grace);
  }

  /** How urgent the request is that an input brings, as far as signalling has authorised. */
  levelAsked({ kind, member, message, implicitRequest }) {
    if (message?.type === 'request') return Math.min(indicatedLevel(message), levelOf(member));
    return kind === 'update' && implicitRequest ? levelOf(member) : 0;
  }

  checkRank({ id, constituentGroup }, level) {
    if (constituentGroup) return;
    for (const { claim } of [...grantsOf(this.floor), ...this.floor.queue]) {
      if (claim.participantId === id) assert.ok(levelOf(claim) >= level, 'a request keeps its urgency');
    }
  }

  checkDenial(level, cause) {
    const { floor } = this;
    const [talkers, queue] = [grantsOf(floor), floor.queue];
    const lessUrgent = ({ claim }) => levelOf(claim) < level;
    assert.notEqual(cause, DenyCause.retryAfter, 'refused because of T9');
    assert.notEqual(cause, DenyCause.other, 'refused for no reason');
    if (cause === DenyCause.queueFull) {
      const counted = queue.filter(({ awaitsAnswer }) => !awaitsAnswer);
      assert.ok(!counted.some(lessUrgent), 'refused because of less urgent requests');
    }
    if (talkers.length === 0 || ![DenyCause.anotherHasPermission, DenyCause.queueFull].includes(cause))
      return;
    const talksOn = (talker) => talker.permission.state === 'permitted' && lessUrgent(talker);
    const hasRival = ![...talkers, ...queue].every(lessUrgent);
    assert.ok(hasRival, 'refused because of a less urgent talker');
    assert.ok(
      cause === DenyCause.queueFull || !talkers.some(talksOn),
      'refused while a less urgent talker goes on',
    );
  }

  noteWhoIsBehind() {
    const lowest = Math.min(...grantsOf(this.floor).map(({ claim }) => levelOf(claim)));
    const behind = this.floor.queue.filter(
      ({ claim, unreachable }) =>
        !unreachable &&
        levelOf(claim) > lowest &&
        !(this.joiners.has(claim.participantId) && claim.reference === undefined),
    );
    const keys = behind.map(({ claim }) => `${claim.audioSsrc} ${claim.urgency}`);
    this.behindSince = new Map(keys.map((key) => [key, this.behindSince.get(key) ?? this.now]));
  }

  checkNoneOverdue(isOverdue) {
    for (const since of this.behindSince.values()) {
      const waited = this.now - since;
      const grace = this.floor.rules.timers.t3StopTalkingGrace;
      assert.ok(
        !isOverdue(waited, grace),
        `waited ${waited} ms behind a less urgent talker; T3 is ${grace} ms`,
      );
    }
  }
}

describe('4.1.1.4: a more urgent request waits one grace at most for the less urgent, and is never refused for them', () => {
  it.each(CALLS)('in a $mode $kind call', ({ mode, kind }) => {
    const property = fc.property(rulesIn(mode, kind), roster, moves, (rules, members, script) => {
      const call = new WatchedCall({ ...rules, protectPreemptiveTalkers: undefined });
      for (const move of script) {
        call.wait(move.after);
        const live = call.live.get(members[move.who].id);
        call.apply(inputOf(move, live ?? members[move.who], live !== undefined, call.floor, call.now));
      }
      call.wait(10_000);
    });
    const runs = Number(process.env.FLOOR_PROPERTY_RUNS ?? 40);
    fc.assert(property, { seed: 24_380, numRuns: kind === 'prearranged' ? 10 * runs : runs });
  });
});
