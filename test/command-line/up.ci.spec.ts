import { stripVTControlCharacters } from 'node:util';
import { createClient } from '#api';
import { isListening, PortClaims, startRedis } from '#local';
import { start } from '../console/testing/command.js';
import { eventually } from '../support/eventually.js';
import { onTerminal } from './testing/terminal.js';

const ports = new PortClaims();
afterAll(() => ports.release());

async function ownPorts() {
  const [port, http] = [await ports.tcp(), await ports.tcp()];
  const address = `127.0.0.1:${port}`;
  const env = {
    FLOOR_GRPC_LISTEN: address,
    FLOOR_HTTP_LISTEN: `127.0.0.1:${http}`,
    FLOOR_RELAY_PORTS: await ports.udpRange(),
  };
  return { port, address, env };
}

it("logs for people on a terminal, where a call's ID stays text", async () => {
  const { address, env } = await ownPorts();
  const up = onTerminal(['up'], env);
  const text = () => stripVTControlCharacters(up.output).replaceAll('\r', '');
  await eventually(() => expect(text()).toContain('Ctrl-C stops everything'), 60_000);
  const api = createClient({ address });
  await api
    .createCall({ settings: { callId: 'fire\x1b[2J\n\u202e', groupId: 'fire' } })
    .finally(() => api.close());

  await eventually(() => expect(text()).toContain(String.raw`call event  call_id="fire\u001b[2J\n\u202e"`));
  expect(text()).toMatch(
    new RegExp(`^\\d\\d:\\d\\d:\\d\\d\\.\\d{3} info  worker  started  grpc=${address} `, 'm'),
  );
  expect(text()).toMatch(/ info {2}relay {3}started /);
  expect(text()).not.toContain('{"');
  expect(up.output).toContain('\x1b[32minfo');

  up.process.stdin.write('\x03');
  expect(await up.exited).toBe(0);
  expect(text()).toContain('worker  stopping');
}, 90_000);

it('gives up on a Redis that is down or refuses it, with the cause and without the password', async () => {
  const [down, guarded] = [await ports.tcp(), await ports.tcp()];
  const redis = await startRedis(guarded, '--requirepass', 'right');
  const complaintOf = async (redisPort) => {
    const { port, env } = await ownPorts();
    const { code, out, err } = await start(['up', '--redis-url', `redis://:hush@127.0.0.1:${redisPort}`], env)
      .ended;
    expect([code, await isListening('127.0.0.1', port)]).toEqual([1, false]);
    expect(out + err).not.toContain('hush');
    return err;
  };
  const complaints = await Promise.all([complaintOf(down), complaintOf(guarded)]).finally(() => redis.kill());
  expect(complaints).toEqual([
    expect.stringMatching(
      `^floorkeeper: Redis is unavailable at 127.0.0.1:${down} .*ECONNREFUSED.* Start it or correct`,
    ),
    expect.stringMatching(`^floorkeeper: Redis is unavailable at 127.0.0.1:${guarded} .*WRONGPASS`),
  ]);
}, 90_000);
