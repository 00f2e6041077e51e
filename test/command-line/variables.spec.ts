import { start } from '../console/testing/command.js';

const DECODE = ['decode', '80cc0002 00000001 4d435054'];
const warning = (name, nearest) =>
  `floorkeeper: warning: ${name} is not a setting, and is ignored. Did you mean ${nearest}?`;

it('names the nearest setting of each unknown variable, shows no value, and carries on', async () => {
  const NEAREST = {
    FLOOR_API_TOKN: 'FLOOR_API_TOKEN',
    FLOOR_TOKEN: 'FLOOR_API_TOKEN',
    FLOOR_REDIS: 'FLOOR_REDIS_URL',
    FLOOR_LISTEN_GRPC: 'FLOOR_GRPC_LISTEN',
    FLOOR_RELAY_PORT: 'FLOOR_RELAY_PORTS',
    FLOOR_SERVERS: 'FLOOR_SERVER',
    floor_log_level: 'FLOOR_LOG_LEVEL',
  };
  const env = Object.fromEntries(Object.keys(NEAREST).map((name) => [name, 'hush']));
  const { code, err } = await start(DECODE, env).ended;
  expect(code).toBe(0);
  expect(err.trimEnd().split('\n')).toEqual(Object.entries(NEAREST).map((pair) => warning(...pair)));
});

it("passes over other roles' settings, the tests', empty ones and Kubernetes's service links", async () => {
  const linksOf = (service) =>
    ['SERVICE_HOST', 'SERVICE_PORT', 'SERVICE_PORT_GRPC', 'PORT', 'PORT_6379_TCP', 'PORT_6379_TCP_ADDR'].map(
      (suffix) => `${service}_${suffix}`,
    );
  const names = [
    ...['FLOOR_REDIS_URL', 'FLOOR_WORKERS', 'FLOOR_SERVER', 'FLOOR_MEMBERS', 'FLOOR_TEST_SUITE', 'FLOORING'],
    ...['FLOOR', 'FLOOR_REDIS', 'FLOOR_PORT_AUTHORITY'].flatMap(linksOf),
  ];
  const env = { ...Object.fromEntries(names.map((name) => [name, '1'])), FLOOR_EMPTY: '' };
  expect(await start(DECODE, env).ended).toMatchObject({ code: 0, err: '' });
});

it.each(['worker', 'relay', 'calls'])(
  'warns in "%s" too, ahead of a refusal of its settings',
  async (command) => {
    const env = { FLOOR_API_TOKN: 'hush', FLOOR_TLS_CA: 'missing.pem' };
    const { code, err } = await start([command], env).ended;
    expect([code, ...err.trimEnd().split('\n')]).toEqual([
      2,
      warning('FLOOR_API_TOKN', 'FLOOR_API_TOKEN'),
      expect.stringContaining('FLOOR_TLS_CA'),
    ]);
  },
);
