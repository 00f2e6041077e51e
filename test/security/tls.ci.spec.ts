import { generateKeyPairSync } from 'node:crypto';
import { speak } from '../reliability/testing/steps.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { createAuthority, useTlsFiles } from './testing/certificates.js';
import { API_OPEN, apiOutcomes, linkOutcomes } from './testing/doors.js';

const write = useTlsFiles();
const serverName = 'workers.example.org';
const NO_HANDSHAKE = ['UNAVAILABLE'];
const [ours, other] = await Promise.all(['ours', 'other'].map(createAuthority));
const asWorker = (authority) => authority.issue('worker', serverName, '127.0.0.1');
const half = (pem) => pem.subarray(0, pem.length >> 1);

async function expectVoice(api) {
  const call = await TestCall.create(api);
  const [alice, bob] = await call.joinAll('alice', 'bob');
  await alice.take();
  alice.say('over');
  await eventually(() => expect(bob.heard).toEqual(['over']));
}

describe('TLS', () => {
  const stack = useDeployment(async () => {
    const worker = write('plain-worker', await asWorker(ours));
    return { workerEnv: () => worker, relayEnv: () => write('plain-relay', { ca: ours.ca }) };
  });

  it('carries the API and the relay link', () =>
    expectVoice(stack.deployment.client(0, { tls: { ca: ours.ca, serverName } })));

  it('serves no client that speaks in clear, or that expects another authority or name', async () => {
    const address = stack.deployment.addressOf();
    for (const tls of [undefined, { ca: other.ca, serverName }, { ca: ours.ca, serverName: 'example.net' }])
      expect(await apiOutcomes({ address, tls })).toEqual(NO_HANDSHAKE);
  });
});

describe('mutual TLS', () => {
  const stack = useDeployment(async () => {
    const worker = write('worker', { ca: ours.ca, ...(await asWorker(ours)) });
    const relay = write('relay', { ca: ours.ca, ...(await ours.issue('floorkeeper-relay')) });
    return { workerEnv: () => worker, relayEnv: () => ({ ...relay, FLOOR_TLS_SERVER_NAME: serverName }) };
  });
  const holding = (identity, ca = ours.ca) => ({
    address: stack.deployment.addressOf(),
    tls: { ca, serverName, ...identity },
  });
  const DENIED = ['PERMISSION_DENIED'];

  it.each([
    ['no certificate opens neither door', () => ({}), NO_HANDSHAKE, NO_HANDSHAKE],
    ["another authority's opens neither", () => other.issue('floorkeeper-relay'), NO_HANDSHAKE, NO_HANDSHAKE],
    ["a server's opens the API alone", () => ours.issue('sip-server'), API_OPEN, DENIED],
    ['so does one with a similar name', () => ours.issue('x', 'floorkeeper-relay.net'), API_OPEN, DENIED],
    ["a relay's opens the link alone", () => ours.issue('floorkeeper-relay'), DENIED, ['OK']],
    ['so does one with only a DNS name', () => ours.issue('', 'a.net', 'Floorkeeper-Relay'), DENIED, ['OK']],
  ])('%s', async (_, issue, api, link) => {
    const options = holding(await issue());
    expect(await apiOutcomes(options)).toEqual(api);
    expect(await linkOutcomes(options)).toEqual(link);
  });

  it('a worker keeps its files while a renewal is half written', async () => {
    const [worker] = stack.deployment.workers;
    const client = holding(await ours.issue('sip-server'));
    const renewed = await asWorker(other);
    const otherAlgorithm = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
    for (const [files, problem] of [
      [{ cert: renewed.cert, key: otherAlgorithm }, 'FLOOR_TLS_KEY is not the key of FLOOR_TLS_CERT'],
      [{ ca: Buffer.concat([other.ca, half(ours.ca)]), key: renewed.key }, 'FLOOR_TLS_CA is cut short'],
    ]) {
      write('worker', files);
      await eventually(() => expect(worker.output).toContain(problem));
      expect(await apiOutcomes(client)).toEqual(API_OPEN);
    }
    expect(worker.output).not.toContain('TLS files reloaded');
  });

  it('worker and relay change to a new authority without a restart, and a talker is not cut off', async () => {
    const { deployment } = stack;
    const [worker, relay] = [deployment.workers[0], deployment.relays[0]];
    const before = holding(await ours.issue('sip-server'));
    const after = holding(await other.issue('sip-server'), other.ca);
    const call = await TestCall.create(deployment.client(0, before));
    const [alice, bob] = await call.joinAll('alice', 'bob');

    const relayFiles = { ca: other.ca, ...(await other.issue('floorkeeper-relay')) };
    write('worker', { ca: other.ca, ...(await asWorker(other)) });
    write('relay', { ...relayFiles, key: half(relayFiles.key) });
    await eventually(async () => expect(await apiOutcomes(after)).toEqual(API_OPEN));
    expect(await apiOutcomes(holding(await ours.issue('sip-server'), other.ca))).toEqual(NO_HANDSHAKE);
    await eventually(() => expect(relay.output).toContain('FLOOR_TLS_KEY holds no whole PEM private key'));

    await alice.take();
    const speech = speak(alice);
    write('relay', relayFiles);
    await eventually(() => expect(relay.output).toContain('TLS files reloaded'));
    const said = [...speech.stop(), 'still here'];
    alice.say('still here');
    await eventually(() => expect(bob.heard).toEqual(said));

    // Only a new connection shows which files the relay uses.
    await worker.kill();
    await deployment.startWorker(0);
    await relay.ready();
    await expectVoice(deployment.client(0, after));
  }, 90_000);
});
