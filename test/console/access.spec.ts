import { createHmac } from 'node:crypto';
import { createAuthority, useTlsFiles } from '../security/testing/certificates.js';
import { useDeployment } from '../support/deployment.js';
import { ask, follow } from './testing/http.js';

const TOKEN = 'api&token=+%41';
const RELAY_TOKEN = 'relay-token';
const bearer = (token = TOKEN) => ({ authorization: `Bearer ${token}` });
const form = (token: string) => new URLSearchParams({ token }).toString();

const tlsFiles = useTlsFiles();
const stack = useDeployment(async () => {
  const { ca, issue } = await createAuthority('console');
  const settings = [
    { FLOOR_API_TOKEN: TOKEN, FLOOR_RELAY_TOKEN: RELAY_TOKEN },
    {},
    { FLOOR_ALLOW_UNAUTHENTICATED: 'true' },
    {
      FLOOR_ALLOW_UNAUTHENTICATED: 'true',
      ...tlsFiles('worker', { ca, ...(await issue('worker', '127.0.0.1')) }),
    },
  ];
  return { workers: settings.length, relays: 0, workerEnv: (index) => settings[index] };
});
const [guarded, local, unguarded, mutual] = [0, 1, 2, 3].map(
  (index) => (path, options?) => ask(stack.deployment.workers[index], path, options),
);

describe('with FLOOR_API_TOKEN', () => {
  const READS = [
    '/main.js',
    '/style.css',
    '/icon.svg',
    '/nowhere',
    '/api/service',
    '/api/calls',
    '/api/urgent',
    '/api/relays',
  ];
  const OF_CALL = ['call', 'participant', 'participants', 'events'].map((name) => `/api/${name}?callId=a`);
  const ACTIONS = ['revoke', 'release', 'playground', 'playground/button'].map((name) => `/api/${name}`);
  const signIn = async (token = TOKEN, headers = {}) =>
    (await guarded('/', { body: form(token), headers })).headers['set-cookie']?.[0];

  it.each([
    ['no token', {}],
    ['a wrong token', bearer('wrong')],
    ["the relays' token", bearer(RELAY_TOKEN)],
    ['the token as a cookie', { cookie: `floorkeeper-session=${TOKEN}` }],
  ])('refuses every file, read and action with %s', async (_, headers) => {
    for (const path of ['/', ...READS, ...OF_CALL])
      expect([path, (await guarded(path, { headers })).status]).toEqual([path, 401]);
    for (const path of ACTIONS)
      expect([path, (await guarded(path, { headers, body: {} })).status]).toEqual([path, 401]);
  });

  it('leaves the probes open', async () => {
    for (const path of ['/healthz', '/readyz', '/metrics']) expect((await guarded(path)).status).toBe(200);
  });

  it.each([
    '/API/calls',
    '/api/calls/',
    '//api/calls',
    '/healthz/../api/calls',
    '/healthz/',
    '/index.html',
    '/%6dain.js',
  ])('refuses another spelling of a path, such as %s', async (path) =>
    expect((await guarded(path)).status).toBe(401),
  );

  it('signs out by emptying the cookie, which has no path so that a proxy may choose one', async () => {
    const { status, headers } = await guarded('/sign-out', { body: '' });
    expect([status, headers.location]).toEqual([303, './']);
    expect(headers['set-cookie']).toEqual([
      expect.stringMatching(/^floorkeeper-session=; Max-Age=0;(?!.*Path)/),
    ]);
  });

  it('gives a browser only a form, and takes no token from the address', async () => {
    const { status, headers, body } = await guarded(`/?${form(TOKEN)}`);
    expect([status, headers['www-authenticate']]).toEqual([401, 'Bearer']);
    expect(body).toContain('<form method="post">');
    expect(body).not.toContain('<script');
  });

  it('serves a script that sends the token, under any host name', async () => {
    const headers = { ...bearer(), host: 'console.example.org' };
    expect((await guarded('/', { headers })).body).toContain('main.js');
    expect((await guarded('/api/calls', { headers })).json.calls).toEqual([]);
  });

  it.each([TOKEN, ` ${TOKEN}\r\n`, `"${TOKEN}"`])('signs in with %j', async (typed) => {
    const cookie = await signIn(typed);
    expect(cookie).toMatch(/; HttpOnly; SameSite=Lax$/);
    expect(cookie).not.toContain(TOKEN);
    const headers = { cookie: `other=1; ${cookie.split(';')[0]}` };
    expect((await guarded('/api/calls', { headers })).status).toBe(200);
  });

  it('marks the cookie Secure behind HTTPS', async () => {
    const host = 'console.example.org';
    expect(await signIn(TOKEN, { host, origin: `https://${host}` })).toMatch(/; Secure(;|$)/);
  });

  it.each(['', 'wrong', RELAY_TOKEN])('does not sign in with %j', async (typed) => {
    expect(await signIn(typed)).toBeUndefined();
  });

  it('refuses a session that has expired, was extended or belongs to another token', async () => {
    const statusOf = async (token, signedUntil, claimed = signedUntil) => {
      const signature = createHmac('sha256', token)
        .update(`console session until ${signedUntil}`)
        .digest('base64url');
      return (
        await guarded('/api/calls', { headers: { cookie: `floorkeeper-session=${claimed}.${signature}` } })
      ).status;
    };
    const now = Math.floor(Date.now() / 1000);
    expect(await statusOf(TOKEN, now + 600)).toBe(200);
    expect(await statusOf(TOKEN, now - 1)).toBe(401);
    expect(await statusOf(TOKEN, now - 1, now + 600)).toBe(401);
    expect(await statusOf('earlier-token', now + 600)).toBe(401);
  });
});

describe('other sites', () => {
  it.each([
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
    { origin: 'http://elsewhere.example' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
  ])('cannot read, act or sign in with %j, even beside a credential', async (site) => {
    const headers = { ...site, ...bearer() };
    for (const worker of [guarded, local, unguarded]) {
      expect((await worker('/api/calls', { headers })).status).toBe(403);
      expect((await worker('/api/release', { headers, body: { callId: 'a' } })).status).toBe(403);
      expect((await worker('/', { headers, body: form(TOKEN) })).status).toBe(403);
    }
  });

  it('can link to the page, but not frame it or add to it', async () => {
    const { status, headers } = await local('/', { headers: { 'sec-fetch-site': 'cross-site' } });
    expect(status).toBe(200);
    expect(headers['content-security-policy']).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
    expect(headers['content-security-policy']).not.toMatch(/unsafe|\*/);
  });

  it("cannot act through a form's content type", async () => {
    const options = { headers: { 'content-type': 'text/plain' }, body: '{"callId":"a"}' };
    expect((await local('/api/release', options)).status).toBe(415);
  });
});

describe('without a token', () => {
  it.each(['localhost:8080', 'LOCALHOST', '127.0.0.1', '[::1]:8080'])('answers as %s', async (host) => {
    expect((await local('/api/calls', { headers: { host } })).status).toBe(200);
  });

  it.each(['rebound.example', 'localhost.example:8080', '127.0.0.1.example', '['])(
    'answers as %s only with --allow-unauthenticated',
    async (host) => {
      for (const path of ['/', '/api/calls']) {
        expect((await local(path, { headers: { host } })).status).toBe(403);
        expect((await unguarded(path, { headers: { host } })).status).toBe(200);
      }
    },
  );

  it('is closed under mutual TLS, whatever else is allowed', async () => {
    for (const path of ['/', '/api/calls'])
      expect(await mutual(path)).toMatchObject({
        status: 403,
        body: expect.stringContaining('Set FLOOR_API_TOKEN'),
      });
    expect((await mutual('/healthz')).status).toBe(200);
  });

  it('has no playground unless asked', async () => {
    expect((await local('/api/service')).json).toEqual({
      playground: false,
      needsToken: false,
      readOnly: false,
    });
    const { line } = await follow(stack.deployment.workers[1], '/api/playground', {
      body: { mode: 'no-queue' },
    });
    expect((await line(({ error }) => error)).error).toContain('FLOOR_PLAYGROUND');
  });
});
