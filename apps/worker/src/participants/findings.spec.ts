import { createFloor, DEFAULT_TIMERS } from '#arbitration';
import { findingsOf } from './findings.js';

// test/control-room has the faults that running processes show within seconds. These are the rest.

const at = (port, host = '10.0.0.5') => ({ host, port });
const heard = (address, heardAgo = 100) => ({ latched: address, destinations: [address], heardAgo });
const remote = { rtp: at(4000), floor: at(4002), receivesVoice: true };

function codesFor({ report = {}, participant = {}, call = {}, ...rest }) {
  return findingsOf({
    call: { floor: createFloor({ timers: DEFAULT_TIMERS }, 0, () => 1), ...call },
    participant: { phase: 'live', member: { id: 'bob' }, place: { relayId: 'east' }, remote, ...participant },
    report: report && {
      rtp: heard(remote.rtp),
      floor: heard(remote.floor),
      drops: [],
      unheardTalkers: [],
      ...report,
    },
    now: 0,
    ...rest,
  }).map(({ code }) => code);
}

const natted = { rtp: heard(at(61_000, '192.0.2.1')), floor: { destinations: [remote.floor] } };
const silent = (heardAgo) => ({ rtp: heard(remote.rtp, heardAgo), floor: heard(remote.floor, 300_000) });
const unheard = { rtp: { destinations: [remote.rtp] }, floor: {} };
const inherited = (age) => ({
  age,
  rtp: { ...natted.rtp, heardAgo: undefined },
  floor: { latched: natted.rtp.latched },
});
const dropping = (reason, spell, ago = 10) => ({ drops: [{ reason, packets: 500, spell, ago }] });
const probed = (strangerAgo) => ({
  rtp: { ...heard(remote.rtp, 5000), stranger: at(9, '192.0.2.9'), strangerAgo },
});

const server = { participant: { hop: { facesServer: true } }, partner: { place: { relayId: 'east' } } };
const onBearer = (payloadType) => ({
  call: {
    bearers: [{ id: 'north', form: { payloadType }, conversation: { id: 'c', state: { name: 'mapped' } } }],
  },
  participant: { bearer: { id: 'north', conversationId: 'c' }, remote: { ...remote, payloadType: 96 } },
});
const quietBehindNat = { rtp: heard(natted.rtp.latched, 61_000), floor: heard(natted.rtp.latched, 61_000) };

it.each([
  ['a sound leg', {}, []],
  ['a draining relay', { trouble: 'draining' }, []],
  ['a cut trunk', { trouble: 'trunk-cut' }, ['trunk-cut']],
  ['a lost relay', { trouble: 'relay-lost', report: null }, ['relay-lost']],
  ['a relay that has come back at another address', { trouble: 'leg-lost', report: null }, ['leg-lost']],
  [
    'hold by the address 0.0.0.0',
    { participant: { remote: { ...remote, rtp: at(4000, '0.0.0.0') } } },
    ['on-hold'],
  ],
  [
    'an address that is no longer allowed',
    { report: { rtp: { destinations: [], objection: 'why' } } },
    ['forbidden-destination'],
  ],
  ['a NAT with only the voice port open', { report: natted }, ['floor-port-closed']],
  ['a client that listens where its SDP says', { report: natted, participant: { asymmetric: true } }, []],
  [
    'a NAT through which only RTCP comes',
    { report: { rtcp: natted.rtp, rtp: {}, floor: {} } },
    ['voice-port-closed', 'floor-port-closed'],
  ],
  [
    'a NAT whose voice port has long been idle',
    { report: { floor: natted.rtp, rtp: { ...natted.rtp, heardAgo: 600_000 } } },
    ['voice-port-closed'],
  ],
  [
    'a client that sends from another port of its host',
    { report: { floor: heard(at(50_000)), rtp: {} } },
    [],
  ],
  ['a latch that a standby has just taken over', { report: inherited(2000) }, []],
  ['a latch that it has not heard in a minute', { report: inherited(61_000) }, ['nothing-heard']],
  ['wrong keys', { report: { ...unheard, ...dropping('unauthenticated', 3) } }, ['wrong-keys']],
  [
    'wrong keys long ago',
    { report: { ...unheard, ...dropping('unauthenticated', 3, 31_000) } },
    ['nothing-heard'],
  ],
  ['a duplicate of an SRTCP packet', { report: dropping('unauthenticated', 1) }, []],
  ['keep-alives of an unknown payload type', { report: dropping('payload_type', 1) }, []],
  [
    'a stranger long ago, on a port that the radio does not use',
    { report: { rtcp: { stranger: at(9), strangerAgo: 31_000 } } },
    [],
  ],
  ['a minute with one port heard', { report: silent(59_000) }, []],
  ['over a minute with none heard', { report: silent(61_000) }, ['gone-silent']],
  ['a quiet minute from a controlling server', { ...server, report: silent(61_000) }, []],
  ['a controlling server with another address', { ...server, report: natted }, []],
  ['a quiet minute between calls', { call: { session: {} }, report: silent(61_000) }, []],
  ['the same behind a NAT', { call: { session: {} }, report: quietBehindNat }, ['gone-silent']],
  [
    'a quiet minute in a call on a session',
    { call: { session: { loan: {} } }, report: silent(61_000) },
    ['gone-silent'],
  ],
  ['a quiet minute on a bearer', { ...onBearer(96), report: silent(61_000) }, []],
  [
    'the same if the bearer has another payload type',
    { ...onBearer(97), report: silent(61_000) },
    ['gone-silent'],
  ],
  ['a stranger since the radio was last heard', { report: probed(1000) }, ['unexpected-address']],
  ['a stranger before then', { report: probed(9000) }, []],
  ['the late packets of a hundred bursts', { report: dropping('no_permission', 5) }, []],
  ['a second of voice without the floor', { report: dropping('no_permission', 50) }, ['no-permission']],
  ['a flood', { report: dropping('rate_limit', 500) }, ['rate-limit']],
  ['packets that cannot be read', { report: dropping('malformed', 1) }, ['malformed']],
  ['a fault that has passed', { report: dropping('malformed', 1, 31_000) }, []],
  ['loss that a codec conceals', { report: { downlink: { fractionLost: 0.02, ago: 10 } } }, []],
])('%s', (_, evidence, codes) => expect(codesFor(evidence)).toEqual(codes));
