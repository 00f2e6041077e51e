import { createHash } from 'node:crypto';
import { Status, UNARY_METHODS, Urgency } from '#api';
import { linkOutcomes, outcomeOf } from '../security/testing/doors.js';
import { useMountedSecret } from '../security/testing/mounted-secret.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { actionsOf } from './testing/action-log.js';
import { ask } from './testing/http.js';

const FULL = 'full-2f7c1d9e';
const LOOK = 'look-81d0c3aa';
const ADDRESS = expect.stringMatching(/^127\.0\.0\.1:\d+$/);

const file = useMountedSecret(LOOK);
const stack = useDeployment({
  relays: 0,
  env: {
    FLOOR_API_TOKEN: FULL,
    FLOOR_READ_ONLY_TOKEN_FILE: file.path,
    FLOOR_RELAY_TOKEN: 'relay',
    FLOOR_PLAYGROUND: 'true',
  },
});
const worker = () => stack.deployment.workers[0];
const clientWith = (token: string) => stack.deployment.client(0, { token });
const bearer = (token: string) => ({ authorization: `Bearer ${token}` });
const fingerprintOf = (token: string) => createHash('sha256').update(token).digest('hex').slice(0, 8);

async function signIn(token: string) {
  const { headers } = await ask(worker(), '/', { body: `token=${token}` });
  return { cookie: headers['set-cookie']?.[0].split(';')[0] };
}

describe('the log of actions', () => {
  const logs = (from: number, expected: object[]) =>
    eventually(() => expect(actionsOf(worker()).slice(from)).toMatchObject(expected));

  it("has gRPC's interventions and refusals, and neither reads nor signalling's traffic", async () => {
    const callId = 'logged';
    await stack.api.createCall({ settings: { callId } });
    await stack.api.removeParticipant({ callId, participantId: 'a' });
    await stack.api.getCall({ callId });
    await stack.api.updateCall({ callId, urgency: Urgency.URGENCY_EMERGENCY });
    await outcomeOf(stack.api.drainRelay({ relayId: 'unknown' }));
    await outcomeOf(clientWith(LOOK).createCall({ settings: { callId: 'x'.repeat(5000) } }));
    await outcomeOf(clientWith('guess').releaseCall({ callId }));
    await stack.api.releaseCall({ callId });
    const source = { via: 'grpc', address: ADDRESS, token: 'api', fingerprint: fingerprintOf(FULL) };
    await logs(0, [
      {
        ...source,
        level: 'info',
        action: 'UpdateCall',
        call_id: callId,
        urgency: 'URGENCY_EMERGENCY',
        outcome: 'done',
      },
      { ...source, action: 'DrainRelay', relay_id: 'unknown', outcome: 'not-found' },
      {
        level: 'warn',
        action: 'CreateCall',
        call_id: 'x'.repeat(255),
        outcome: 'forbidden',
        token: 'read-only',
      },
      { level: 'warn', action: 'ReleaseCall', outcome: 'unauthenticated', token: 'none', address: ADDRESS },
      { ...source, action: 'ReleaseCall', outcome: 'done' },
    ]);
  });

  it("has the console's sign-ins, actions and refusals, and no token", async () => {
    const from = actionsOf(worker()).length;
    await signIn('guess');
    const session = await signIn(FULL);
    const release = (headers, body = { callId: 'a' }) => ask(worker(), '/api/release', { headers, body });
    await ask(worker(), '/api/calls', { headers: session });
    await release({ ...session, 'x-forwarded-for': '192.0.2.7' });
    await release(session, { callId: { not: 'text' } });
    await release(bearer(LOOK));
    const source = { via: 'console', address: ADDRESS, token: 'api', fingerprint: fingerprintOf(FULL) };
    await logs(from, [
      { action: 'POST /', outcome: 'unauthenticated', token: 'none' },
      { ...source, action: 'POST /', outcome: 'done' },
      { ...source, action: 'POST /api/release', call_id: 'a', outcome: 'done', forwarded_for: '192.0.2.7' },
      { ...source, outcome: 'invalid' },
      { outcome: 'forbidden', token: 'read-only', fingerprint: fingerprintOf(LOOK) },
    ]);
    expect([FULL, LOOK, 'guess'].filter((token) => worker().output.includes(token))).toEqual([]);
  });
});

describe('the read-only token', () => {
  it('opens only the methods that read, and not the relay link', async () => {
    const client = clientWith(LOOK);
    const allowed = [];
    for (const method of UNARY_METHODS)
      if ((await outcomeOf(client[method]({}))) !== 'PERMISSION_DENIED') allowed.push(method);
    expect(allowed.sort()).toEqual([
      'getCall',
      'getParticipant',
      'getSession',
      'listBearers',
      'listCalls',
      'listParticipants',
      'listRelays',
      'listSessions',
    ]);
    expect(await outcomeOf(client.listCalls({}))).toBe('OK');
    expect(await linkOutcomes({ address: stack.deployment.addressOf(), token: LOOK })).toEqual([
      'UNAUTHENTICATED',
    ]);
  });

  it('lets the console look, sign in and sign out, and nothing else', async () => {
    await stack.api.createCall({ settings: { callId: 'kept' } });
    for (const headers of [bearer(LOOK), await signIn(LOOK)]) {
      const service = await ask(worker(), '/api/service', { headers });
      expect(service.json).toEqual({ playground: false, needsToken: true, readOnly: true });
      for (const path of ['/api/release', '/API/release/', '/api/playground', '/api/of-a-later-release']) {
        const { status, body } = await ask(worker(), path, { headers, body: { callId: 'kept' } });
        expect([path, status, body]).toEqual([path, 403, expect.stringContaining('may look and not act')]);
      }
      for (const [method, status] of Object.entries({ HEAD: 200, PUT: 403, PATCH: 403, DELETE: 403 })) {
        const response = await fetch(`http://${worker().addresses.http}/api/calls`, { method, headers });
        expect([method, response.status]).toEqual([method, status]);
      }
      expect((await ask(worker(), '/api/call?callId=kept', { headers })).status).toBe(200);
      expect((await ask(worker(), '/sign-out', { headers, body: '' })).status).toBe(303);
    }
  });

  it('can be replaced in its file, which ends its watches and sessions', async () => {
    await stack.api.createCall({ settings: { callId: 'watched' } });
    const watch = clientWith(LOOK).watchEvents({ callId: 'watched' });
    await watch.next();
    const headers = await signIn(LOOK);
    file.write('look-new');
    await expect(watch.next()).rejects.toMatchObject({ code: Status.UNAUTHENTICATED });
    expect((await ask(worker(), '/api/calls', { headers })).status).toBe(401);
    expect(await outcomeOf(clientWith('look-new').listCalls({}))).toBe('OK');
  });
});
