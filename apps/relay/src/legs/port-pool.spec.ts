import { encodeMessage } from '#wire';
import { LAPSE_TIME } from './latch/evidence.js';
import { STRAGGLER_TIME } from './latch/latch.js';
import { LegRig, useClock } from './testing/leg-rig.js';

const clock = useClock();
const TWO_SETS = { relayPorts: '30000-30007' };
const NINETY_SIX = { relayPorts: '30000-30095' };
const NAT = '203.0.113.7';
const KEEP_ALIVE = Buffer.alloc(0);

const direct = (host, port = 5004, callId = 'call') => ({ declared: { host, port }, callId });
const behind = (signallingSource, host = '192.168.1.2') => ({ ...direct(host), signallingSource });
const hostOf = (index) => `10.1.${index >> 8}.${index & 255}`;
const setsOf = (rig, ids) => new Set(ids.map((id) => rig.portsOf(id).rtp));
const keepAlive = (rig, id, host, port) => rig.deliver(rig.portsOf(id), 'rtp', KEEP_ALIVE, { host, port });

/** Room for one set of ports, so that all share it. */
function crowded(legs) {
  const rig = new LegRig(TWO_SETS, 103);
  for (const [id, signalled] of Object.entries(legs)) expect(rig.join(id, signalled)).toBeUndefined();
  return rig;
}

describe('the allocator', () => {
  it('gives ports of their own while the range lasts, and large buffers only to shared ones', () => {
    const rig = new LegRig(NINETY_SIX);
    const ids = Array.from({ length: 31 }, (_, index) => `${index}`);
    const large = () => [...rig.sockets.values()].filter((socket) => socket.large).length;
    for (const id of ids.slice(0, 30)) rig.join(id, direct(hostOf(+id)));
    expect([setsOf(rig, ids.slice(0, 30)).size, large()]).toEqual([30, 0]);
    rig.join('30', direct(hostOf(30)));
    expect([setsOf(rig, ids).size, large(), rig.context.pool.portsInUse]).toEqual([30, 3, 90]);
    for (const id of ids) rig.leave(id);
    expect([rig.sockets.size, rig.context.pool.portsInUse]).toEqual([0, 0]);
  });

  it('puts a call on one set, and the next call on another', () => {
    const rig = new LegRig(TWO_SETS);
    for (const index of [0, 1]) rig.join(`first-${index}`, direct(hostOf(index), 5004, 'first'));
    const [red, blue] = ['red', 'blue'].map((callId, call) =>
      [0, 1, 2, 3].map((index) => {
        rig.join(callId + index, direct(hostOf(10 * (call + 1) + index), 5004, callId));
        return callId + index;
      }),
    );
    expect([red, blue, [...red, ...blue]].map((ids) => setsOf(rig, ids).size)).toEqual([1, 1, 2]);
  });

  it('shares with another host before its own', () => {
    const rig = new LegRig(TWO_SETS);
    rig.join('same host', direct(NAT));
    rig.join('other host', direct('10.0.0.1', 5004, 'other call'));
    rig.join('new', direct(NAT, 6004));
    expect(rig.portsOf('new')).toEqual(rig.portsOf('other host'));
  });

  it.each([
    ['two radios behind one NAT', behind(NAT), behind(NAT, '192.168.1.3')],
    ["a radio behind a NAT, and one at the NAT's address", behind(NAT), direct(NAT)],
    ['the same ports twice', direct(NAT), direct(NAT)],
    ['a host within a range', { ...direct('10.0.0.1'), mediaSources: ['203.0.113.0/24'] }, behind(NAT)],
    ['a client that sends from other ports', { ...direct(NAT), asymmetric: true }, direct(NAT, 6004)],
    ['an invitee behind the same NAT', behind(NAT), { signallingSource: NAT }],
  ])('refuses, in either order, and says why: %s', (_, one, other) => {
    for (const [first, second] of [
      [one, other],
      [other, one],
    ])
      expect(crowded({ first }).join('second', second)).toMatch(
        /cannot be told apart from those at 203.0.113/,
      );
  });

  it.each([
    ["a server's legs", { ...direct('10.0.0.1'), signallingSource: '10.0.0.1' }, direct('10.0.0.1', 6004)],
    ['one private address behind two NATs', behind(NAT), behind('203.0.113.8')],
    ['public hosts behind one proxy', behind(NAT, '11.0.0.1'), behind(NAT, '11.0.0.2')],
  ])('lets share: %s', (_, one, other) => expect(crowded({ one, other }).sockets.size).toBe(3));

  it('refuses new addresses that clash, also with a change that is not yet committed', () => {
    const rig = crowded({ alice: behind(NAT), bob: direct('10.0.0.1') });
    expect(rig.signal('bob', behind(NAT))).toMatch(/cannot be told apart: .*want_offer/);
    expect(rig.signal('alice', behind(NAT))).toBeUndefined();
    rig.legs.get('alice').update = () => undefined;
    expect(rig.signal('alice', behind('203.0.113.8'))).toBeUndefined();
    expect(rig.signal('bob', behind('203.0.113.8'))).toMatch(/cannot be told apart/);
  });

  it('binds nothing to check the addresses of a leg that has no ports', () => {
    const rig = crowded({ alice: direct(NAT) });
    rig.context.pool.free('alice');
    rig.signal('alice', direct(NAT));
    expect(rig.sockets.size).toBe(0);
  });

  it('avoids the ports that a radio behind the same NAT has just left', () => {
    const rig = new LegRig(TWO_SETS);
    for (const index of [0, 1]) rig.join(`${index}`, direct(hostOf(index)));
    const used = ['a', 'b', 'c'].map((id) => {
      rig.join(id, behind(NAT));
      const { rtp } = rig.portsOf(id);
      rig.leave(id);
      clock.now += 100;
      return rtp;
    });
    expect(used).toEqual([30_002, 30_004, 30_002]);
  });

  it('binds no more ports than its open files allow, and holds no more legs than FLOOR_RELAY_MAX_LEGS', () => {
    const rig = new LegRig({ relayMaxLegs: '400' }, 1024);
    for (let index = 0; index < 400; index++)
      expect(rig.join(`${index}`, direct(hostOf(index)))).toBeUndefined();
    expect([rig.sockets.size, rig.context.pool.portCapacity]).toEqual([924, 924]);
    expect(rig.join('last', direct(NAT))).toBe('has 400 legs already (FLOOR_RELAY_MAX_LEGS)');
  });
});

describe('the look-up', () => {
  it("takes only a server's declared ports, or an SSRC that one leg has shown", () => {
    const rig = crowded({ alice: direct(NAT), bob: direct(NAT, 6004) });
    const request = (port) =>
      rig.deliver(rig.portsOf('bob'), 'floor', encodeMessage({ type: 'request', ssrc: 77 }), {
        host: NAT,
        port,
      });
    expect([request(7000), request(6006), request(7000)]).toEqual([[], ['bob'], ['bob']]);
  });

  it('latches no NAT while an invitee could be behind it, and does once that has answered', () => {
    const rig = crowded({ alice: behind(NAT), invitee: {} });
    expect(keepAlive(rig, 'alice', NAT, 40_000)).toEqual([]);
    rig.signal('invitee', direct('10.0.0.1'));
    expect(keepAlive(rig, 'alice', NAT, 40_000)).toEqual(['alice']);
  });

  it('does not take a leg on hold for an invitee', () => {
    const rig = crowded({ alice: behind(NAT), bob: direct('10.0.0.1') });
    rig.signal('bob', direct('0.0.0.0'));
    expect(keepAlive(rig, 'alice', NAT, 40_000)).toEqual(['alice']);
  });

  it("keeps a departed leg's host for two seconds, and its ports for as long as a NAT would", () => {
    const rig = crowded({ stays: direct('10.0.0.1'), leaves: behind(NAT) });
    keepAlive(rig, 'leaves', NAT, 40_000);
    rig.leave('leaves');
    rig.join('heir', behind(NAT));
    expect(keepAlive(rig, 'heir', NAT, 41_000)).toEqual([]);
    clock.now += STRAGGLER_TIME;
    expect(keepAlive(rig, 'heir', NAT, 40_000)).toEqual([]);
    rig.context.pool.expire((clock.now += LAPSE_TIME));
    expect(keepAlive(rig, 'heir', NAT, 40_000)).toEqual(['heir']);
  });
});
