import assert from 'node:assert';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { addressRange } from '#settings';
import { LAPSE_TIME } from './evidence.js';
import { createLatch, destinationsOf, learntOf, receive, signal, STRAGGLER_TIME } from './latch.js';
import { CHANNELS } from './state.js';

const [HOME, NAT, FOREIGN] = ['127.0.0.1', '127.0.0.2', '127.9.9.9'];
const [OWN_SSRC, OTHER_SSRC] = [0xabc, 0xdef];
const at = (host, port) => ({ host, port });
const portsAt = (host, first) =>
  Object.fromEntries(CHANNELS.map((channel, index) => [channel, at(host, first + index)]));

/** A latch on simulated time. */
class Leg {
  now = 0;

  constructor(given = {}) {
    const sources = [addressRange(NAT)];
    this.expected = {
      declared: portsAt(HOME, 10),
      sources,
      ssrcs: [],
      rtcpMux: false,
      asymmetric: false,
      strict: false,
      ...given,
    };
    this.latch = createLatch(this.expected, {}, this.now);
  }

  signal(change = {}) {
    this.expected = { ...this.expected, ...change };
    this.latch = signal(this.latch, this.expected, true, this.now);
  }

  /** Returns whether the packet is admitted. */
  gets(channel, from, signs = {}) {
    const kind = signs.ssrc === undefined ? 'keep-alive' : channel === 'rtcp' ? 'report' : 'content';
    const next = receive(this.latch, { channel, from, kind, ...signs }, this.now);
    this.latch = next ?? this.latch;
    return next !== undefined;
  }

  sendsTo(channel) {
    return destinationsOf(this.latch, channel);
  }
}

/** A radio that moves as mobile radios do, and tells of it as they do. */
class Journey {
  nextPort = 100;
  /** Sockets that it has left lately, from which packets may still come. */
  stragglers = [];

  constructor(behindNat, strict = false) {
    this.leg = new Leg({ strict });
    this.sockets = behindNat ? this.freshSockets(NAT) : this.leg.expected.declared;
    for (const channel of CHANNELS) this.says(channel, { ssrc: OWN_SSRC });
  }

  freshSockets(host) {
    return portsAt(host, (this.nextPort += 3));
  }

  says(channel, signs) {
    const admitted = this.leg.gets(channel, this.sockets[channel], signs);
    const reached = this.leg.sendsTo(channel).some((to) => isDeepStrictEqual(to, this.sockets[channel]));
    return admitted && reached;
  }

  moveTo(sockets) {
    for (const channel of CHANNELS) {
      if (sockets[channel] !== this.sockets[channel])
        this.stragglers.push({ channel, from: this.sockets[channel], until: this.leg.now + STRAGGLER_TIME });
    }
    this.sockets = sockets;
  }

  /** Returns whether all that the radio then sends is admitted, and answered where it is. */
  take({ kind, channel, channels, index }) {
    const { leg, sockets } = this;
    const { host } = sockets.floor;
    const elsewhere = `127.1.0.${this.nextPort % 250}`;
    const everyPort = (signs) => CHANNELS.map((each) => this.says(each, signs)).every(Boolean);
    if (kind === 'new ports') {
      // A NAT does not renumber twice within the time that a packet may be under way.
      leg.now += STRAGGLER_TIME;
      const fresh = this.freshSockets(host);
      this.moveTo({
        ...sockets,
        ...Object.fromEntries([channel, ...channels].map((one) => [one, fresh[one]])),
      });
      return this.says(channel, { ssrc: OWN_SSRC }) && everyPort();
    }
    if (kind === 'new host by SRTCP') {
      this.moveTo(this.freshSockets(elsewhere));
      return this.says('floor', { ssrc: OWN_SSRC, authentic: true }) && everyPort();
    }
    if (kind === 'new host by re-INVITE') this.moveTo(this.freshSockets(elsewhere));
    if (kind === 'new sockets by re-INVITE') this.moveTo(this.freshSockets(host));
    const declared = {
      'new sockets by re-INVITE': this.sockets,
      'private address': this.freshSockets(`127.2.0.${index}`),
    }[kind];
    leg.signal({
      sources: [addressRange(this.sockets.floor.host)],
      declared: declared ?? leg.expected.declared,
    });
    return everyPort();
  }

  /** Time passes, and the radio keeps its ports open. */
  wait(milliseconds) {
    this.leg.now += milliseconds;
    return CHANNELS.map((channel) => this.says(channel)).every(Boolean);
  }
}

const channel = fc.constantFrom(...CHANNELS);
const MOVES = [
  'new ports',
  'new host by SRTCP',
  'new host by re-INVITE',
  'new sockets by re-INVITE',
  'private address',
  'unchanged re-INVITE',
];
const stepsOf = (moves) =>
  fc.array(
    fc.record({
      kind: fc.constantFrom(...moves),
      channel,
      channels: fc.subarray([...CHANNELS]),
      index: fc.nat(3),
      /** When, after the move, each packet of somebody else comes. */
      others: fc.array(fc.record({ after: fc.nat(1500), channel, port: fc.nat(4), signs: fc.nat(2) }), {
        maxLength: 4,
      }),
    }),
    { maxLength: 12 },
  );
const check = (property) => fc.assert(property, { seed: 7362, numRuns: 400 });

describe('a radio that moves at random', () => {
  it('is never stranded, and no late packet takes its ports back', () => {
    check(
      fc.property(fc.boolean(), stepsOf(MOVES), (behindNat, steps) => {
        const journey = new Journey(behindNat);
        for (const step of steps) {
          assert.ok(journey.take(step), `it is heard and hears at once after: ${step.kind}`);
          for (const { channel, from, until } of journey.stragglers.splice(0)) {
            journey.leg.now += step.index;
            if (journey.leg.now < until) journey.leg.gets(channel, from, { ssrc: OWN_SSRC });
            assert.deepEqual(journey.leg.sendsTo(channel), [journey.sockets[channel]]);
          }
          assert.ok(journey.wait(step.others[0]?.after ?? 15_000));
        }
      }),
    );
  });

  it('wins its ports back from a neighbour who was quicker', () => {
    check(
      fc.property(fc.boolean(), stepsOf(MOVES), (behindNat, steps) => {
        const journey = new Journey(behindNat);
        const { leg } = journey;
        for (const step of steps) {
          journey.take(step);
          for (const { after, channel, port } of step.others) {
            leg.now += after;
            leg.gets(channel, at(journey.sockets.floor.host, 50 + port), { ssrc: OTHER_SSRC + port });
          }
          leg.now += STRAGGLER_TIME;
          for (const channel of CHANNELS) assert.ok(journey.says(channel, { ssrc: OWN_SSRC }), channel);
        }
      }),
    );
  });

  it.each([false, true])('lets nobody in without evidence (strict: %s)', (strict) => {
    const moves = MOVES.filter((kind) => !strict || kind !== 'new ports');
    check(
      fc.property(fc.boolean(), stepsOf(moves), (behindNat, steps) => {
        const journey = new Journey(behindNat, strict);
        const { leg } = journey;
        const isRefused = (channel, from, ssrc) => {
          const before = leg.latch;
          return !leg.gets(channel, from, { ssrc }) && leg.latch === before;
        };
        for (const step of steps) {
          journey.take(step);
          // Another host is refused even while the ports are open, and even with the radio's SSRC.
          for (const { channel, port, signs } of step.others)
            assert.ok(isRefused(channel, at(FOREIGN, port + 1), [undefined, OTHER_SSRC, OWN_SSRC][signs]));
          journey.wait(STRAGGLER_TIME);
          // Once they have settled, so is a neighbour that can only guess.
          for (const { after, channel, port, signs } of step.others) {
            journey.wait(10 * after);
            const ssrc = [undefined, OTHER_SSRC, strict ? OWN_SSRC : 1][signs];
            assert.ok(isRefused(channel, at(journey.sockets.floor.host, 50 + port), ssrc));
          }
        }
      }),
    );
  });
});

describe('a listener that sends only STUN', () => {
  const [first, second] = [at(NAT, 100), at(NAT, 200)];

  /** It has sent from the first port at these times. */
  function keptAlive(times, given = {}, from = first) {
    const leg = new Leg(given);
    for (leg.now of times) leg.gets('rtp', from);
    return leg;
  }

  it.each([
    [[0, 15_000], LAPSE_TIME + 15_000, true],
    [[0, 15_000], 30_000, false],
    [[0, 60_000], 120_000, false],
    [[0, 60_000], 180_000, true],
    [[0], 600_000, false],
    [[0, 20, 40], 600_000, false],
  ])('at %j is followed to a new port after %i ms of silence: %s', (times, silence, followed) => {
    const leg = keptAlive(times);
    leg.now += silence;
    expect(leg.gets('rtp', second)).toBe(followed);
    expect(leg.sendsTo('rtp')).toEqual([followed ? second : first]);
  });

  it('is not taken for gone under the strict rule, at its declared address, or for another SSRC', () => {
    const times = [0, 15_000];
    const [strict, direct, known] = [
      keptAlive(times, { strict: true }),
      keptAlive(times, {}, at(HOME, 10)),
      keptAlive(times),
    ];
    known.gets('floor', first, { ssrc: OWN_SSRC });
    for (const leg of [strict, direct, known]) leg.now += 2 * LAPSE_TIME;
    expect(strict.gets('rtp', second)).toBe(false);
    expect(direct.gets('rtp', at(HOME, 200))).toBe(false);
    expect(known.gets('rtp', second, { ssrc: OTHER_SSRC })).toBe(false);
  });

  it('is known at its first press by the SSRC of its reports', () => {
    const leg = new Leg();
    leg.gets('floor', first);
    leg.gets('rtcp', at(NAT, 101), { ssrc: OWN_SSRC });
    expect(leg.gets('floor', second, { ssrc: OWN_SSRC })).toBe(true);
  });

  it('takes its declared address back from a neighbour', () => {
    const leg = new Leg();
    leg.gets('rtp', at(HOME, 200));
    expect(leg.gets('rtp', leg.expected.declared.rtp)).toBe(true);
    expect(leg.sendsTo('rtp')).toEqual([leg.expected.declared.rtp]);
  });

  it('keeps its latch through a hold that names no address', () => {
    const leg = new Leg();
    const { declared } = leg.expected;
    leg.gets('rtp', first);
    leg.signal({ declared: {} });
    leg.signal({ declared });
    expect(leg.sendsTo('rtp')).toEqual([first]);
  });
});

it('a port that has just moved stays closed when the others follow it', () => {
  const leg = new Leg();
  for (const port of [100, 200])
    for (const channel of CHANNELS) expect(leg.gets(channel, at(NAT, port), { ssrc: OWN_SSRC })).toBe(true);
  for (const channel of CHANNELS) expect(leg.gets(channel, at(NAT, 300), { ssrc: OTHER_SSRC })).toBe(false);
});

it('a neighbour who has latched the unused RTCP port gains no other by it', () => {
  const leg = new Leg();
  for (const channel of ['rtp', 'floor']) leg.gets(channel, at(NAT, 100), { ssrc: OWN_SSRC });
  expect(leg.gets('rtcp', at(NAT, 200), { ssrc: OTHER_SSRC })).toBe(true);
  for (const channel of CHANNELS) expect(leg.gets(channel, at(NAT, 201), { ssrc: OTHER_SSRC })).toBe(false);
});

it('sends to both addresses while a packet from before a re-INVITE may be only a late one', () => {
  const leg = new Leg({ declared: portsAt(NAT, 10) });
  const [old, declared] = [at(NAT, 10), portsAt(HOME, 20)];
  leg.gets('rtp', old);
  leg.signal({ declared });
  leg.gets('rtp', old);
  expect([leg.sendsTo('rtp'), learntOf(leg.latch).rtp]).toEqual([[old, declared.rtp], undefined]);
  leg.now += STRAGGLER_TIME;
  leg.gets('rtp', old);
  expect([leg.sendsTo('rtp'), learntOf(leg.latch).rtp]).toEqual([[old], old]);
});

it.each([
  ['rtp', false, false],
  ['rtp', true, true],
  ['floor', false, false],
])(
  'a report from the RTCP socket to the %s port (rtcp-mux: %s) latches it: %s',
  (channel, rtcpMux, latches) => {
    const leg = new Leg({ rtcpMux });
    const { declared } = leg.expected;
    expect(leg.gets(channel, declared.rtcp, { kind: 'report', ssrc: OWN_SSRC })).toBe(true);
    expect(leg.sendsTo(channel)).toEqual([latches ? declared.rtcp : declared[channel]]);
  },
);
