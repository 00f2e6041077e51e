import { Urgency, WireProfile } from '#api';
import { floorOf, parseSdp } from '#sdp';
import { Indicator } from '#wire';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { dropsOf, expectDrops } from './testing/drops.js';
import { hex } from './testing/packets.js';

const stack = useDeployment();
const relay = () => stack.deployment.relays[0];

/** 8.1.2, written out so that a test can hold what our encoder never would. */
function packet(subtype, fields = '') {
  const bytes = hex(`80 cc 0000 00000001 4d435054 ${fields}`);
  bytes[0] |= subtype;
  bytes.writeUInt16BE(bytes.length / 4 - 1, 2);
  return bytes;
}

function fieldIds(datagram) {
  const ids = [];
  for (let at = 12; at < datagram.length; at += 4 * Math.ceil((2 + datagram[at + 1]) / 4))
    ids.push(datagram[at]);
  return ids;
}

async function callWith(options, settings) {
  const call = await TestCall.create(stack.api, settings);
  const [alice, bob] = [await call.join('alice', options), await call.join('bob')];
  await call.clear();
  return { call, alice, bob };
}

describe('what deployed clients expect', () => {
  it('the minimal profile sends only the fields that an early client knows, one message to a datagram', async () => {
    const settings = { wireProfile: WireProfile.WIRE_PROFILE_MINIMAL };
    const { call, alice } = await callWith({ settings, floor: 'mc_priority=5' });
    const carol = await call.join('carol', { settings: { functionalAlias: 'sip:engine@example.org' } });
    await carol.take({ location: { type: 0, data: '' } });
    alice.send('request');
    await alice.next('deny');
    alice.say('without permission');
    await alice.next('revoke');
    alice.send('release');
    carol.send('release');
    await alice.next('idle');
    await alice.take();

    const KNOWN = {
      1: [0, 1, 6, 11, 13, 14],
      2: [4, 5, 6, 8, 11, 13, 14],
      3: [2, 6, 11],
      5: [8, 11, 13],
      6: [2, 11],
    };
    const types = new Set();
    for (const datagram of alice.received.floor) {
      const [type, ids] = [datagram[0] & 0x0f, fieldIds(datagram)];
      types.add(String(type));
      expect(datagram).toHaveLength(4 * (datagram.readUInt16BE(2) + 1));
      expect(KNOWN[type]).toEqual(expect.arrayContaining(ids));
      // Such a client never finishes reading a Floor Taken unless field 5 comes before field 14.
      if (type === 2) expect(ids.filter((id) => id === 5 || id === 14)).toEqual([5, 14]);
    }
    expect([...types].sort()).toEqual(Object.keys(KNOWN));
  });

  it.each([
    ['mc_priority=0', { priority: 0 }],
    ['mc_priority=9', { priority: 9 }],
    ['mc_queing;mc_priority=5', { queueing: true, priority: 5 }],
    ['mc_floor_ssrc=5', { floorSsrc: expect.any(Number) }],
    ['', {}],
  ])('14.3: the offer "%s" is answered in kind', async (floor, parameters) => {
    const { alice } = await callWith({ floor });
    expect(floorOf(parseSdp(alice.serverSdp)).parameters).toEqual(parameters);
    await alice.take({ priority: 0 });
  });
});

describe('what deployed clients send', () => {
  it.each([
    ['field 13 first', packet(0, '0d02 8000 0002 0700')],
    ['the field IDs of early drafts', packet(0, '6602 0700')],
    ['a bare number as its identity', packet(0, '0002 0700 0604 31303031 0000')],
    ['a field that we do not know', packet(0, '6302 abcd 0002 0700')],
    ['a receiver report before it', Buffer.concat([hex('80 c9 0001 00000001'), packet(0, '0002 0700')])],
    ['an acknowledgement before it', Buffer.concat([packet(10, '0c02 1500'), packet(0, '0002 0700')])],
  ])('a Floor Request with %s is granted, and a Floor Release with no field ends it', async (_, request) => {
    const { alice, bob } = await callWith();
    alice.sendRaw('floor', request);
    expect((await alice.next('granted')).priority).toBe(7);
    expect((await bob.next('taken')).grantedParty).toBe(alice.mcpttId);
    alice.sendRaw('floor', packet(4));
    await bob.next('idle');
  });

  it('acknowledgements that keep the ack bit, or match nothing, are no error and change nothing', async () => {
    const { call, alice, bob } = await callWith({}, { policy: { requestAcks: true } });
    await alice.take();
    await call.clear();
    const before = await dropsOf(relay());
    for (const type of [17, 18, 19, 21, 25])
      for (const terminal of [alice, bob])
        terminal.sendRaw('floor', packet(10, `0a02 0000 0c02 ${type.toString(16)}00`));
    await call.settle();
    expect([alice.inbox, bob.inbox, await dropsOf(relay())]).toEqual([[], [], before]);

    alice.sendRaw('floor', packet(4 + 16));
    expect((await alice.next('ack')).ackedType).toBe(4);
  });

  it.each([
    ['emergency', Urgency.URGENCY_EMERGENCY],
    ['imminentPeril', Urgency.URGENCY_IMMINENT_PERIL],
  ])('8.2.3.15: the %s bit wins over the bit for a normal call', async (bit, urgency) => {
    const { alice, bob } = await callWith({ settings: { urgency } });
    await bob.take();
    alice.send('request', { indicator: Indicator.normal | Indicator[bit] });
    expect((await bob.next('revoke')).rejectCause.cause).toBe(4);
  });

  it('formats that are not those of TS 24.380 are counted, and do the leg no harm', async () => {
    const { call, alice } = await callWith();
    const lengthInOctets = hex('80 cc 0018 00000001 4d435054 0002 0700 0000000000000000');
    const privateOpcodes = packet(0, '01ff 0000');
    await expectDrops(relay(), 'malformed', 2, () => {
      for (const datagram of [lengthInOctets, privateOpcodes]) alice.sendRaw('floor', datagram);
    });
    await call.settle();
    expect(alice.inbox).toEqual([]);
    await alice.take();
  });
});

describe('SDP as people write it', () => {
  const FORMS = {
    'LF alone': (sdp) => sdp.replaceAll('\r\n', '\n'),
    'no last line end': (sdp) => sdp.trimEnd(),
    'a byte-order mark': (sdp) => `\ufeff${sdp}`,
    'trailing spaces': (sdp) => sdp.replaceAll('\r\n', ' \t\r\n'),
    'blank lines': (sdp) => `\r\n${sdp.replaceAll('\r\n', '\r\n\r\n')}`,
    capitals: (sdp) => sdp.toUpperCase(),
    'small letters': (sdp) => sdp.toLowerCase(),
    'colons between parameters': (sdp) => sdp.replaceAll(';', ':'),
    'spaces and a last semicolon': (sdp) => sdp.replace(/mc_.*/, (list) => `${list.replaceAll(';', '; ')};`),
    'unknown lines and parameters': (sdp) =>
      sdp
        .replace('mc_queueing', 'mc_x=1;mc_queueing')
        .replaceAll('\r\nm=', '\r\na=floorid:0 mstrm:1\r\nb=CT:38\r\nm='),
  };

  it.each(Object.keys(FORMS))('with %s is answered as a clean one, and works', async (name) => {
    const call = await TestCall.create(stack.api);
    const options = { floor: 'mc_queueing;mc_priority=5', audio: ['fmtp:96 octet-align=1', 'ptime:20'] };
    const bob = await call.join('bob', options);
    const alice = await call.terminal('alice');
    const request = { sdpOffer: FORMS[name](alice.sdp(options)) };
    alice.connect((await call.join('alice', { request })).serverSdp);
    const general = ({ serverSdp }) => serverSdp.replace(/^(o=- |m=\w+ |a=rtcp:)\d+/gm, '$1N');
    expect(general(alice).toLowerCase()).toBe(general(bob).toLowerCase());
    await bob.take();
    bob.say('hello');
    await alice.next('taken');
    await eventually(() => expect(alice.heard).toEqual(['hello']));
  });
});
