import { decodeDatagram, encodeMessage } from '#wire';
import { acceptsImplicitRequest, createFloor, gateOf, step, viewOf } from './index.js';
import { memberOf, rulesOf, seededRandom } from './testing/fixtures.js';

// What a scenario cannot show: the order of effects, and limits that take many participants to reach.

function callOf(rules, size, settings = {}, random = seededRandom()) {
  const members = Array.from({ length: size }, (_, index) => memberOf(`m${index}`, 1000 + index, settings));
  const call = {
    members,
    now: 0,
    floor: createFloor(rules, 0, random),
    apply(input) {
      const { floor, effects } = step(call.floor, input, call.now, random);
      call.floor = floor;
      return effects.filter(({ kind }) => kind === 'send');
    },
    send: (member, type, fields = {}) =>
      call.apply({ kind: 'message', member, message: { type, ssrc: member.ssrc, ...fields } }),
    octets: () => JSON.stringify(call.floor).length,
  };
  for (const member of members) call.apply({ kind: 'join', member, implicitRequest: false });
  return call;
}

describe('step', () => {
  it('6.3.4.4.2: sends Floor Granted, and then Floor Taken as one fan-out', () => {
    const call = callOf(rulesOf(), 1000);
    expect(call.send(call.members[0], 'request').map(({ to, message }) => [message.type, to])).toEqual([
      ['granted', { kind: 'one', participantId: 'm0' }],
      ['taken', { kind: 'all', except: ['m0'] }],
    ]);
  });

  it('keeps nothing for a participant who only listens', () => {
    const stateOf = (size) => ({ ...callOf(rulesOf(), size).floor, participants: 0, sequence: 0 });
    expect(stateOf(1000)).toEqual(stateOf(3));
  });

  it('8.2.3.10: wraps the sequence number from 65535 to 0', () => {
    const call = callOf(rulesOf(), 2);
    call.floor = { ...call.floor, sequence: 65_534 };
    const sequences = [1, 2].map(() => call.apply({ kind: 'announce' })[0].message.sequence);
    expect(sequences).toEqual([65_535, 0]);
  });

  it('8.2.3.5: withholds a position above 253', () => {
    const call = callOf(rulesOf({ queueCapacity: 253 }), 256, { maxPriority: 255 });
    const answers = call.members.slice(0, 255).map((member) => call.send(member, 'request')[0].message);
    expect(answers[253].queueInfo.position).toBe(253);
    expect(answers[254].rejectCause.cause).toBe(7);
    call.send(call.members[255], 'request', { priority: 255 });
    expect(call.send(call.members[253], 'queuePositionRequest')[0].message.queueInfo.position).toBe(255);
  });

  it('8.2.9: lists 32 talkers, leaving out the oldest names and locations that do not fit', () => {
    const call = callOf(rulesOf({ mode: 'multi-talker', maxTalkers: 32 }), 32);
    const location = { type: 1, data: '62f21000000001' };
    const sent = call.members.map((member) => call.send(member, 'request', { location })).at(-1);
    const [taken] = decodeDatagram(encodeMessage(sent.find(({ to }) => to.kind === 'all').message)).messages;
    expect(taken.participantSsrcs).toEqual(call.members.map(({ ssrc }) => ssrc));
    expect(taken.audioSsrcs).toEqual(viewOf(call.floor).talkers.map(({ audioSsrc }) => audioSsrc));
    // A count and 32 lengths or types leave 222 octets: 11 URIs of 19 octets, or 31 locations of 7.
    expect(taken.grantedUsers).toEqual(
      call.members.map(({ mcpttId }, index) => (index >= 21 ? mcpttId : '')),
    );
    expect(taken.locations).toEqual([{ type: 0, data: '' }, ...Array(31).fill(location)]);
  });

  it('6.3.4.4.2: never repeats an audio SSRC, nor uses one of the call, however poor the random numbers', () => {
    const call = callOf(rulesOf({ mode: 'audio-cut-in' }), 2, {}, () => 0);
    const issued = Array.from({ length: 2000 }, (_, index) => {
      call.send(call.members[index % 2], 'request');
      return gateOf(call.floor).talkers[0].audioSsrc;
    });
    expect(new Set([...issued, call.floor.ssrc, 1000, 1001]).size).toBe(2003);
  });

  it('holds a client to a T9 that was stored with its topmost reference alone', () => {
    const call = callOf(rulesOf(), 2, { constituentGroup: true });
    call.floor = { ...call.floor, t9RetryAfter: [{ participantId: 'm0', reference: 7, until: 5000 }] };
    const trackInfo = { queueing: true, participantType: 'unknown', references: [1, 7] };
    const sent = call.send(call.members[0], 'request', { trackInfo });
    expect(sent.map(({ message }) => message.rejectCause)).toEqual([{ cause: 4 }]);
  });

  describe('stops growing when a whole roster', () => {
    /** The state after 200 participants have acted is as long as after 800, but for a digit here and there. */
    function expectBounded(call, act) {
      call.members.slice(100, 300).forEach(act);
      const before = call.octets();
      call.members.slice(300, 900).forEach(act);
      expect(call.octets()).toBeLessThan(before + 20);
    }

    it('6.3.5.4.6: sends media, and still revokes each', () => {
      const call = callOf(rulesOf(), 900);
      call.send(call.members[0], 'request');
      expectBounded(call, (member) => {
        const [{ message }] = call.apply({ kind: 'media', member, firstAt: 0, lastAt: 0 });
        expect(message.rejectCause).toEqual({ cause: 3 });
      });
    });

    it('6.3.4.4.7: cuts in', () => {
      const call = callOf(rulesOf({ mode: 'audio-cut-in' }), 900);
      expectBounded(call, (member) => call.send(member, 'request'));
    });

    it('6.3.4.4.12: upgrades', () => {
      const call = callOf(rulesOf(), 900, { urgency: 'emergency' });
      expectBounded(call, (member) => call.apply({ kind: 'update', member, implicitRequest: true }));
    });

    it('6.3.4.8.3: reports talkers, and revokes each loser once', () => {
      const call = callOf(rulesOf({ temporaryGroup: true }), 900, { constituentGroup: true });
      const sent = [];
      expectBounded(call, (member) => {
        const priority = member.id === 'm500' ? 9 : 1;
        const talker = { mcpttId: 'sip:a@x', ssrc: 1, priority, urgency: 'normal', overriding: false };
        sent.push(...call.apply({ kind: 'constituent-talker', member, talker }));
      });
      sent.push(...call.apply({ kind: 'start-floor' }));
      expect(sent.filter(({ message }) => message.type === 'revoke')).toHaveLength(799);
      expect(viewOf(call.floor).talkers).toMatchObject([{ participantId: 'm500' }]);
    });
  });
});

describe('14.3.5: acceptsImplicitRequest', () => {
  it.each([
    ['prearranged', 'join', { entry: 'initiating' }, true],
    ['prearranged', 'join', { entry: 'invited' }, false],
    ['chat', 'join', { entry: 'joining', urgency: 'emergency' }, false],
    ['ambient-local', 'join', { entry: 'initiating' }, true],
    ['ambient-remote', 'join', { entry: 'initiating' }, false],
    ['prearranged', 'update', { entry: 'initiating' }, false],
    ['prearranged', 'update', { urgency: 'imminent-peril' }, true],
    ['private', 'update', { urgency: 'emergency' }, true],
  ])('in a %s call, on %s by %j, is %s', (kind, occasion, settings, accepted) => {
    const { floor } = callOf(rulesOf({ kind }), 1);
    expect(acceptsImplicitRequest(floor, memberOf('alice', 1, settings), occasion)).toBe(accepted);
  });

  it.each(['release', 'regroup'])('is false after a %s', (kind) => {
    const call = callOf(rulesOf(), 1);
    call.apply({ kind });
    expect(acceptsImplicitRequest(call.floor, memberOf('alice', 1, { entry: 'initiating' }), 'join')).toBe(
      false,
    );
  });
});
