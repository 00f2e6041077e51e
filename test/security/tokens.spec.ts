import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { EventType } from '#api';
import { PortClaims } from '#local';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { API_OPEN, apiOutcomes, linkOutcomes } from './testing/doors.js';
import { newKeys, Sealer } from './testing/keyed-terminal.js';

const API_TOKEN = 'api-2f7c1d9e55b04a68';
const RELAY_TOKEN = 'relay-81d0c3aa7e6f4b92';
const REDIS_PASSWORD = 'redis-5be9027cd1f3468a';

const exported = [];
const collector = createServer(async (request, response) => {
  // A process may be killed in the middle of an export.
  exported.push(await buffer(request).catch(() => Buffer.alloc(0)));
  response.end();
});
const ports = new PortClaims();

const stack = useDeployment(async () => {
  await once(collector.listen(await ports.tcp(), '127.0.0.1'), 'listening');
  return {
    env: {
      FLOOR_API_TOKEN: API_TOKEN,
      FLOOR_RELAY_TOKEN: RELAY_TOKEN,
      // This Redis has no password and objects to being given one, which is one more error to log.
      FLOOR_REDIS_PASSWORD: REDIS_PASSWORD,
      FLOOR_LOG_LEVEL: 'debug',
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.address().port}`,
      OTEL_BSP_SCHEDULE_DELAY: '50',
    },
  };
});
afterAll(() => {
  collector.close().closeAllConnections();
  ports.release();
});

describe('bearer tokens', () => {
  const REFUSED = ['UNAUTHENTICATED'];

  it.each([
    ['no token opens neither door', undefined, REFUSED, REFUSED],
    ['the start of a token opens neither', API_TOKEN.slice(0, -1), REFUSED, REFUSED],
    ['a token with more after it opens neither', `${RELAY_TOKEN} x`, REFUSED, REFUSED],
    ['a token in capitals opens neither', API_TOKEN.toUpperCase(), REFUSED, REFUSED],
    ["the API's token opens every RPC of the API, and not the link", API_TOKEN, API_OPEN, REFUSED],
    ["the relays' token opens the link, and no RPC of the API", RELAY_TOKEN, REFUSED, ['OK']],
  ])('%s', async (_, token, api, link) => {
    const options = { address: stack.deployment.addressOf(), token };
    expect(await apiOutcomes(options)).toEqual(api);
    expect(await linkOutcomes(options)).toEqual(link);
  });

  it('a refused request does nothing', async () => {
    const stranger = stack.deployment.client(0, { token: 'guess' });
    await expect(stranger.createCall({ settings: { callId: 'unwanted' } })).rejects.toThrow(
      'The bearer token is not FLOOR_API_TOKEN',
    );
    expect((await stack.api.listCalls({})).calls).toEqual([]);
  });
});

describe('keys and tokens', () => {
  /** The forms in which a logger, JSON or protobuf would show these octets. */
  const spellings = (secret) => [
    ...['latin1', 'hex', 'base64url'].map((encoding) => secret.toString(encoding)),
    secret.toString('base64').replace(/=+$/, ''),
    [...secret].join(),
    secret.toString('hex').replace(/..(?!$)/g, '$& '),
  ];

  it('are in no log, trace, metric, event, response or error', async () => {
    const { api, deployment } = stack;
    const [first, second] = [{ ...newKeys(), masterKey: Buffer.from('Ww9xK2mQe7Lz04Rb') }, newKeys()];
    const sdesKey = Buffer.from('0123456789abcdefghijklmnopqrst');
    const audio = [`crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${sdesKey.toString('base64')}`];
    const call = await TestCall.create(api);
    const { callId } = call;
    const alice = await call.join('alice', { audio, request: { floorKeys: first } });
    await call.join('bob');
    const sealer = new Sealer(first);
    alice.sendRaw('floor', sealer.seal('request'));
    await sealer.until(alice, 'granted');

    const add = (participantId, request) =>
      api.addParticipant({ callId, settings: { participantId, mcpttId: 'x' }, floorKeys: first, ...request });
    const answers = await Promise.all([
      add('carol'),
      api.updateParticipant({ callId, participantId: 'alice', floorKeys: second }),
      api.listParticipants({ callId }),
      api.getCall({ callId }),
      api.listRelays({}),
      call.eventsUntil(EventType.EVENT_TYPE_FLOOR_GRANTED),
    ]);
    const refusalOf = (request) =>
      request.then(() => Promise.reject(new Error('It was not refused')), String);
    const errors = await Promise.all(
      [
        add('alice'),
        add('dave', { floorKeys: { ...second, masterKey: Buffer.concat([second.masterKey, Buffer.of(0)]) } }),
        add('dave', { sdpOffer: alice.sdp({ audio, codec: 'opus/48000/2' }) }),
        deployment.client(0, { token: RELAY_TOKEN }).listCalls({}),
      ].map(refusalOf),
    );

    // Errors that nobody foresaw: Redis refuses a commit that holds a key, and a stored key is cut off.
    await stack.redis.config('SET', 'min-replicas-to-write', '1');
    errors.push(await refusalOf(add('erin')));
    await stack.redis.config('SET', 'min-replicas-to-write', '0');
    await eventually(() => api.updateCall({ callId }));
    const [roster] = await stack.redis.keys(`floor:*:roster:${callId}`);
    const stored = await stack.redis.hget(roster, 'carol');
    await stack.redis.hset(roster, 'carol', stored.replace('"masterKey":"', '"masterKey":'));
    errors.push(await refusalOf(api.listParticipants({ callId })));

    const processes = [...deployment.workers, ...deployment.relays];
    await eventually(() => {
      expect(processes[0].output).toContain('internal error');
      const traces = Buffer.concat(exported).toString('latin1');
      for (const span of ['AddParticipant', 'Floor Request', 'Internal error'])
        expect(traces).toContain(span);
    });
    const shown = [
      inspect([answers, errors, alice.serverSdp], { depth: null, maxStringLength: null }),
      Buffer.concat(exported).toString('latin1'),
      ...processes.map(({ output }) => output),
      ...(await Promise.all(processes.map(async (child) => (await child.get('/metrics')).text()))),
    ].join('\n');
    const secrets = [
      ...[API_TOKEN, RELAY_TOKEN, REDIS_PASSWORD],
      ...[first, second].flatMap(({ masterKey, masterSalt }) => [masterKey, masterSalt].flatMap(spellings)),
      first.masterKey.toString('base64').slice(0, 8),
      ...spellings(sdesKey),
    ];
    expect(secrets.filter((secret) => shown.includes(secret))).toEqual([]);
  });
});
