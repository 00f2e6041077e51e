import { fileURLToPath } from 'node:url';
import { readRelaySettings, readWorkerSettings } from './index.js';

const worker = (environment) => readWorkerSettings({}, environment);
const relay = (environment) => readRelaySettings({}, environment);
const aFile = fileURLToPath(import.meta.url);

describe('settings as people write them', () => {
  const clean = {
    FLOOR_REDIS_URL: 'rediss+sentinel://user:p%40ss@a:26379,b/main/2',
    FLOOR_GRPC_LISTEN: '[::1]:50052',
    FLOOR_API_TOKEN: 'to"ken',
    FLOOR_ALLOW_UNAUTHENTICATED: 'true',
    FLOOR_REGROUP_LINGER: '5s',
    FLOOR_MAX_CALLS: '12',
    FLOOR_LOG_LEVEL: 'warn',
    FLOOR_WORKERS: 'a:1,b:2',
    FLOOR_RELAY_ID: 'relay one',
    FLOOR_RELAY_PORTS: '4000-4999',
    FLOOR_RELAY_ALLOW: '192.0.2.0/24,2001:db8::/32',
    FLOOR_TLS_CERT: aFile,
    FLOOR_TLS_KEY: aFile,
  };

  it.each([' %s\t', '%s\r', '\ufeff%s', '\u00a0%s', '"%s"', "'%s'", ' " %s " ', '\u201c%s\u201d'])(
    'reads each value written %j as the clean one',
    (form) => {
      const written = Object.fromEntries(
        Object.entries(clean).map(([name, text]) => [name, form.replace('%s', text)]),
      );
      expect([worker(written), relay(written)]).toEqual([worker(clean), relay(clean)]);
    },
  );

  it.each(['a:1, b:2,', '"a:1","b:2"', "'a:1', 'b:2'", 'a:1 b:2', 'a:1;b:2', 'a:1\nb:2'])(
    'reads the list %j',
    (list) =>
      expect(relay({ FLOOR_WORKERS: list }).workers).toEqual([
        { host: 'a', port: 1 },
        { host: 'b', port: 2 },
      ]),
  );

  it('takes an empty value as not given', () =>
    expect(worker({ FLOOR_API_TOKEN: '""', FLOOR_MAX_CALLS: ' ' })).toEqual(worker({})));

  it('names every bad setting, with its value made harmless', () =>
    expect(() => relay({ FLOOR_RELAY_ID: 'é'.repeat(128), FLOOR_MAX_RTP_RATE: '1\u009b2J' })).toThrow(
      /^FLOOR_RELAY_ID .*at most 255 octets.*\nFLOOR_MAX_RTP_RATE .*got "1\\u009b2J"$/,
    ));

  it.each([
    [Buffer.from('Löschzug', 'latin1').toString(), 'expected text in UTF-8'],
    ['north  # checked', 'expected no comment'],
  ])('refuses the relay ID %j, which is not what was meant', (id, cause) =>
    expect(() => relay({ FLOOR_RELAY_ID: id })).toThrow(cause),
  );

  const pem = '-----BEGIN PRIVATE KEY-----\nhunter2';
  it.each([
    ['FLOOR_API_TOKEN', 'hunter2 too'],
    ['FLOOR_RELAY_TOKEN', 'hunter2é'],
    ['FLOOR_REDIS_URL', 'redis://user:hunter2'],
    ['FLOOR_REDIS_URL', 'redis://:hunter2%@host'],
    ['FLOOR_TLS_KEY', pem],
    ['FLOOR_REDIS_KEY', Buffer.from(pem).toString('base64')],
  ])('does not repeat a secret in a bad %s', (name, text) => {
    expect(() => worker({ [name]: text })).toThrow(name);
    expect(() => worker({ [name]: text })).not.toThrow(/hunter2|, got/);
  });
});

describe('a worker beyond loopback', () => {
  const grpc = { FLOOR_GRPC_LISTEN: '[::]:50051' };
  const http = { FLOOR_HTTP_LISTEN: 'floor.example.org:8080' };
  const tls = { FLOOR_TLS_CERT: aFile, FLOOR_TLS_KEY: aFile };
  const [api, link] = [{ FLOOR_API_TOKEN: 'one' }, { FLOOR_RELAY_TOKEN: 'two' }];

  it.each([
    ['nothing', grpc],
    ['the link left open', { ...grpc, ...api }],
    ['the API left open', { ...grpc, ...link }],
    ['TLS alone', { ...grpc, ...tls }],
    ['the console left open', { ...http, ...tls, FLOOR_TLS_CA: aFile }],
  ])('is refused with %s, unless a flag allows it', (_, environment) => {
    expect(() => worker(environment)).toThrow('is beyond loopback');
    expect(readWorkerSettings({ allowUnauthenticated: true }, environment).allowUnauthenticated).toBe(true);
  });

  it.each([
    ['both tokens', { ...grpc, ...http, ...api, ...link }],
    ['mutual TLS', { ...grpc, ...tls, FLOOR_TLS_CA: aFile }],
  ])('may listen with %s', (_, environment) => expect(worker(environment).grpcListen.host).toBe('::'));

  it('may not have one token for both doors', () =>
    expect(() => worker({ ...api, FLOOR_RELAY_TOKEN: ' "one"' })).toThrow('must differ'));
});
