import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { deriveSrtcpKeys, encodeMessage, SrtcpContext } from '#wire';
import { Radio } from '../index.js';
import {
  closeEverything,
  connectedRadio,
  scriptedServer,
  until,
  watchedRadio,
} from '../testing/scripted-server.js';

const newCsk = () => ({ key: randomBytes(16), keyId: 0x20000001, rand: randomBytes(16) });
const floorSsrcIn = (sdp) => Number(/mc_floor_ssrc=(\d+)/.exec(sdp)[1]);

/** One receiver for all calls, which refuses any SSRC and index that it has had. */
function problemsIn(packets, keys) {
  const receiver = new SrtcpContext(deriveSrtcpKeys(keys));
  return packets.map((packet) => receiver.unprotect(packet).problem).filter(Boolean);
}

/** A server that asks every radio for the same SSRC. */
async function sameSsrcServer(keys) {
  const server = await scriptedServer();
  const open = async () => {
    const { radio } = await watchedRadio({ keys });
    radio.offer();
    radio.acceptAnswer(server.sdp('mc_floor_ssrc=56'));
    return radio;
  };
  return { server, open };
}

afterEach(closeEverything);

it('derives the master key of the published CSK vector', async () => {
  const hex = (text) => Buffer.from(text, 'hex');
  const [key, rand] = ['000102030405060708090a0b0c0d0e0f', '101112131415161718191a1b1c1d1e1f'].map(hex);
  const { server, radio } = await connectedRadio({ keys: { key, keyId: 0x20000001, rand } });
  radio.press();
  await until(() => server.floorPackets().length > 0);
  const receiver = new SrtcpContext({
    masterKey: hex('cc8b19f831d29ca809e4571918e91efa'),
    masterSalt: hex('043ac01787e3e6661a0a63b4'),
    mki: hex('20000001'),
  });
  expect(receiver.unprotect(server.floorPackets()[0])).toHaveProperty('packet');
});

it('repeats no nonce in radios that have one key and SSRC, at once or in turn', async () => {
  const keys = newCsk();
  const { server, open } = await sameSsrcServer(keys);
  for (const total of [40, 80]) {
    const radios = [await open(), await open()];
    for (let count = 0; count < 20; count++) for (const radio of radios) radio.setMediaFlow(true);
    await until(() => server.floorPackets().length === total);
    for (const radio of radios) radio.close();
  }
  expect(new Set(server.floorPackets().map((packet) => packet.readUInt32BE(4)))).toEqual(new Set([56]));
  expect(problemsIn(server.floorPackets(), keys)).toEqual([]);
});

it('repeats none in one process after another, though each sends as fast as it can', async () => {
  const keys = newCsk();
  const server = await scriptedServer();
  const program = `
    import { Radio } from 'floorkeeper/participant';
    const [sdp, key, rand] = process.argv.slice(1);
    const keys = { key: Buffer.from(key, 'hex'), keyId: ${keys.keyId}, rand: Buffer.from(rand, 'hex') };
    const radio = await Radio.open({ mcpttId: 'sip:alice@example.org', keys });
    radio.answer(sdp);
    for (const end = Date.now() + 100; Date.now() < end; ) radio.setMediaFlow(true);
    radio.close();`;
  const values = [server.sdp('mc_floor_ssrc=56'), keys.key.toString('hex'), keys.rand.toString('hex')];
  for (let run = 0; run < 2; run++) {
    const before = server.floorPackets().length;
    await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program, ...values]);
    await until(() => server.floorPackets().length > before);
  }
  expect(problemsIn(server.floorPackets(), keys)).toEqual([]);
});

it('asks for odd SSRCs, and chooses even ones', async () => {
  for (let count = 0; count < 20; count++) {
    const { radio } = await watchedRadio();
    expect([floorSsrcIn(radio.offer()) % 2, radio.ssrc % 2]).toEqual([1, 0]);
  }
});

it('refuses an SSRC that the server was asked to use with the key in another call', async () => {
  const keys = newCsk();
  const server = await scriptedServer();
  const { radio: first } = await watchedRadio({ keys });
  const sdp = server.sdp(`mc_floor_ssrc=${floorSsrcIn(first.offer())}`);
  first.close();
  const { radio: second } = await watchedRadio({ keys });
  expect(() => second.answer(sdp)).toThrow('uses itself with the same key');
});

it('stops sending under an SSRC that the server turns out to use, but not for an echo of its own', async () => {
  const keys = newCsk();
  const { server, radio, seen } = await connectedRadio({ keys }, 'mc_floor_ssrc=56');
  radio.press();
  await until(() => server.floorPackets().length === 1);
  server.sendFloor(server.floorPackets()[0]);
  await until(() => seen.message.length === 2);
  radio.setMediaFlow(true);
  await until(() => server.floorPackets().length === 2);

  const sealer = new SrtcpContext(deriveSrtcpKeys(keys));
  const index = sealer.indexOf(server.floorPackets()[1]) + 1;
  server.sendFloor(sealer.protect(encodeMessage({ type: 'granted', ssrc: 56, ackRequired: true }), index));
  expect(await once(radio, 'dropped')).toEqual([
    { reason: 'Not sent: the server uses SSRC 56 with the same key' },
  ]);
});

it.each([
  [{ keyId: 0x60000001 }, 'keyId: its top bits say MuSiK, not CSK or SPK'],
  [{ rand: 'abc' }, 'rand: must be a Buffer'],
  [{ key: Buffer.alloc(3) }, 'must have 16 or 32 octets'],
])('refuses a key with %j', async (wrong, cause) => {
  await expect(Radio.open({ mcpttId: 'sip:a@x', keys: { ...newCsk(), ...wrong } })).rejects.toThrow(cause);
});
