import assert from 'node:assert';
import fc from 'fast-check';
import { encodeMessage } from '#wire';
import { createFloor, gateOf, nextDeadline, participantCount, step, viewOf } from './index.js';
import { reaches } from './testing/audience.js';
import { seededRandom } from './testing/fixtures.js';
import { CALLS, clientKey, grantsOf, inputOf, moves, roster, rulesIn } from './testing/random-calls.js';

// node:assert, because these checks run some hundred thousand times.

function deepFreeze(value) {
  if (typeof value === 'object' && value !== null && !Object.isFrozen(value)) {
    Object.values(Object.freeze(value)).forEach(deepFreeze);
  }
  return value;
}

/** Runs a call and checks, after each step, everything that must always hold. */
class CheckedCall {
  now = 1_000_000;
  live = new Map();
  grants = new Map();
  talking = [];
  waiting = [];
  /** The participants, other than constituent groups, whose radios take themselves for talkers. */
  sending = new Set();

  constructor(rules) {
    this.floor = createFloor(rules, this.now, seededRandom());
  }

  apply(input) {
    const before = deepFreeze(this.floor);
    const { floor, effects } = step(before, deepFreeze(input), this.now, seededRandom(this.now));
    const restored = step(JSON.parse(JSON.stringify(before)), input, this.now, seededRandom(this.now));
    assert.equal(JSON.stringify(restored.effects), JSON.stringify(effects), 'JSON changes nothing');
    assert.equal(floor.rules, before.rules, 'the rules are not copied');
    if (viewOf(before).state === 'releasing') assert.deepEqual(effects, []);
    this.floor = floor;
    if (['join', 'update', 'reconfigure'].includes(input.kind)) this.live.set(input.member.id, input.member);
    if (input.kind === 'leave') this.live.delete(input.member.id);

    const view = viewOf(floor);
    const sent = effects.filter((effect) => effect.kind === 'send');
    this.checkState(view);
    this.checkGrants(view);
    this.checkMessages(sent);
    this.checkEvents(view, effects);
    this.checkRadios(view, sent);
    if (input.kind === 'message' && input.message.type === 'request') this.checkAnswered(view, input, sent);
    if (input.kind === 'media' && effects.length === 0) {
      assert.deepEqual(gateOf(floor), gateOf(before), 'a media report does not move the gate');
    }
    const silenced = effects.some(({ event }) => event?.reason === 'silence');
    assert.ok(!silenced || input.kind === 'silence', "only a relay's word ends a burst for silence");
    return effects;
  }

  checkState({ state, talkers, queue }) {
    const { floor } = this;
    const { mode, maxTalkers, queueCapacity } = floor.rules;
    const overriding = talkers.filter((talker) => talker.overriding).length;
    assert.ok(talkers.length - overriding <= maxTalkers, 'never too many talkers');
    assert.ok(overriding <= (mode === 'dual-floor' && talkers.length === 2 ? 1 : 0));
    assert.equal(talkers.length > 0, ['taken', 'pending-revoke', 'pending-release'].includes(state));
    assert.ok(queue.length <= queueCapacity + maxTalkers, 'the queue is bounded');
    if (state === 'idle' && this.live.size > 1) assert.deepEqual(queue, [], 'nobody waits for a free floor');
    const keys = [...grantsOf(floor), ...floor.queue].map(({ claim }) => clientKey(claim));
    assert.equal(new Set(keys).size, keys.length, 'one grant or request for each client');
    assert.equal(participantCount(floor), this.live.size);
    assert.ok((nextDeadline(floor) ?? Infinity) > this.now, 'nothing is left overdue');
    for (const { claim, permission } of grantsOf(floor)) {
      const barred = this.live.get(claim.participantId).receiveOnly && permission.state === 'permitted';
      assert.ok(!barred, 'a receive-only participant does not talk on');
    }
    if (this.live.size > 1) assert.ok(!gateOf(floor).holdEarlyMedia);
    JSON.stringify(floor, (key, value) => {
      assert.ok(value !== null && (typeof value !== 'number' || Number.isFinite(value)), `${key} is JSON`);
      if (key === 'participantId') assert.ok(this.live.has(value), 'nothing is kept of those who left');
      return value;
    });
  }

  checkGrants({ talkers }) {
    const current = new Set(talkers.map(({ audioSsrc }) => audioSsrc));
    assert.equal(current.size, talkers.length);
    for (const talker of talkers) {
      const grant = `${talker.participantId}/${talker.reference} at ${talker.grantedAt}`;
      assert.equal(this.grants.get(talker.audioSsrc) ?? grant, grant, 'an audio SSRC serves one grant');
      assert.notEqual(talker.audioSsrc, this.floor.ssrc);
      this.grants.set(talker.audioSsrc, grant);
    }
    assert.deepEqual(new Set(gateOf(this.floor).talkers.map(({ audioSsrc }) => audioSsrc)), current);
  }

  checkMessages(sent) {
    for (const { message } of sent) {
      encodeMessage(message);
      assert.equal(message.ssrc, this.floor.ssrc);
      assert.ok(message.type === 'ack' || message.indicator > 0, 'a Floor Indicator');
      if (this.floor.rules.mode === 'audio-cut-in') assert.notEqual(message.type, 'queuePositionInfo');
    }
    for (const { id, mcpttId, privacy, constituentGroup } of this.live.values()) {
      if (!privacy || constituentGroup) continue;
      for (const { to, message } of sent) {
        const named = [message.grantedParty, message.userId, ...(message.grantedUsers ?? [])];
        assert.ok(to.participantId === id || !named.includes(mcpttId), 'privacy holds');
      }
    }
  }

  /** An observer that follows the events alone knows who talks and who waits. */
  checkEvents({ talkers, queue }, effects) {
    const remove = (list, id) => {
      assert.ok(list.includes(id));
      list.splice(list.indexOf(id), 1);
    };
    const events = effects.filter((effect) => effect.kind === 'event').map(({ event }) => event);
    for (const { type, participantId: id } of events) {
      if (type === 'granted') this.talking.push(id);
      if (type === 'released') remove(this.talking, id);
      if (this.live.get(id)?.constituentGroup ?? !this.waiting.includes(id)) continue;
      if (type === 'queued') this.waiting.push(id);
      if (type === 'dequeued' || (type === 'granted' && this.waiting.includes(id))) remove(this.waiting, id);
    }
    const ids = (list) => list.map(({ participantId }) => participantId).sort();
    assert.deepEqual(this.talking.toSorted(), ids(talkers));
    const radios = queue.filter(({ participantId }) => !this.live.get(participantId).constituentGroup);
    assert.deepEqual(this.waiting.toSorted(), ids(radios));
  }

  /** Whoever was granted the floor and has lost it has been told something since. */
  checkRadios({ state, talkers }, sent) {
    for (const member of this.live.values()) {
      if (member.constituentGroup) continue;
      for (const { message } of sent.filter(({ to }) => reaches(to, member))) {
        if (message.type === 'granted') this.sending.add(member.id);
        const ends =
          message.type === 'releaseMultiTalker'
            ? message.userId === member.mcpttId
            : ['revoke', 'idle', 'taken'].includes(message.type);
        const talks = talkers.some(({ participantId }) => participantId === member.id);
        if (ends && !talks) this.sending.delete(member.id);
      }
    }
    for (const id of this.sending) {
      if (!this.live.has(id) || state === 'releasing' || state === 'regrouped') this.sending.delete(id);
      else
        assert.ok(
          talkers.some(({ participantId }) => participantId === id),
          `${id} was not told`,
        );
    }
  }

  checkAnswered({ state }, { member, message }, sent) {
    if (state === 'releasing') return;
    const track = (fields) => (member.constituentGroup ? fields.trackInfo?.references.join() : undefined);
    const answers = sent
      .filter((sent) => sent.to.participantId === member.id && track(sent.message) === track(message))
      .map((sent) => sent.message);
    if (state === 'regrouped')
      assert.deepEqual(
        answers.map(({ rejectCause }) => rejectCause),
        [{ cause: 8 }],
      );
    const answered = (type) => answers.some((answer) => answer.type === type);
    const isOwn = ({ claim }) =>
      claim.participantId === member.id &&
      track(claim) === track(message) &&
      [undefined, message.ssrc].includes(claim.senderSsrc);
    const granted = answered('granted') && grantsOf(this.floor).some(isOwn);
    const displaced = answered('granted') && answered('revoke');
    assert.ok(
      granted || displaced || answered('deny') || this.floor.queue.some(isOwn),
      'granted, queued or denied',
    );
  }

  /** If nobody speaks or presses any more, the timers free the floor and forget everyone. */
  checkComesFree() {
    this.apply({ kind: 'start-floor' });
    for (let steps = 0; viewOf(this.floor).talkers.length > 0; steps++) {
      assert.ok(steps < 200, 'the floor comes free');
      this.now = nextDeadline(this.floor);
      for (const { kind, participantId: id, audioSsrc } of this.apply({ kind: 'tick' }))
        if (kind === 'ask-silence')
          this.apply({ kind: 'silence', member: { id }, audioSsrc, duration: 6000 });
    }
    for (let gap = 0; gap < 2; gap++) {
      this.now += 60_000;
      this.apply({ kind: 'tick' });
    }
    if (this.live.size > 1) assert.ok(!JSON.stringify(this.floor).includes('participantId'));
  }
}

describe('random inputs in any order', () => {
  it.each(CALLS)('keep every invariant in a $mode $kind call', ({ mode, kind }) => {
    const property = fc.property(rulesIn(mode, kind), roster, moves, (rules, members, script) => {
      const call = new CheckedCall(rules);
      for (const move of script) {
        call.now += move.after;
        const live = call.live.get(members[move.who].id);
        call.apply(inputOf(move, live ?? members[move.who], live !== undefined, call.floor, call.now));
      }
      call.checkComesFree();
    });
    const runs = Number(process.env.FLOOR_PROPERTY_RUNS ?? 40);
    fc.assert(property, { seed: 24_380, numRuns: kind === 'prearranged' ? 3 * runs : runs });
  });
});
