import { spawn } from 'node:child_process';
import { Status } from '#api';
import { CLI_PATH, ServiceChild } from '#local';
import { dropsOf, expectDrops } from '../security/testing/drops.js';
import { keepAlive, otherEnd } from '../security/testing/packets.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { crowd } from './testing/crowd.js';

const [SERVER, NAT, OTHER_NAT] = ['127.0.0.2', '127.0.0.3', '127.0.0.4'];
const RTP_RATE = 50;
const PATHS = ['native', 'dgram'];
/** A loopback address of this run's own, whose ports are all free. */
const bindOf = (index) => `127.${80 + index}.${(process.pid >> 8) & 255}.${process.pid & 255}`;

// Each relay has two sets of ports.
const stack = useDeployment({
  relays: 2,
  env: { FLOOR_MAX_RTP_RATE: `${RTP_RATE}`, FLOOR_RELAY_PORTS: '20000-20007', FLOOR_RELAY_IO_URING: 'false' },
  relayEnv: (index) => ({ FLOOR_RELAY_UDP: PATHS[index], FLOOR_RELAY_BIND: bindOf(index) }),
});
const indistinct = {
  code: Status.RESOURCE_EXHAUSTED,
  details: expect.stringContaining('cannot be told apart'),
};

async function expectTurns(call, terminals) {
  for (const talker of terminals) {
    await call.clear();
    await talker.take();
    talker.say(talker.id);
    const heard = terminals.map((terminal) => (terminal === talker ? [] : [talker.id]));
    await eventually(() => expect(terminals.map((terminal) => terminal.heard)).toEqual(heard));
    expect((await call.get()).talkers).toMatchObject([{ participantId: talker.id }]);
    talker.send('release');
    await talker.next('idle');
  }
}

describe.each(PATHS)('legs that share ports, on %s sockets', (path) => {
  const index = PATHS.indexOf(path);
  const relay = () => stack.deployment.relays[index];
  const join = (call, id, address, request = {}) =>
    call.join(id, { address, request: { relayId: `relay-${index}`, ...request } });
  const update = (call, participantId, change) =>
    stack.api.updateParticipant({ callId: call.callId, participantId, ...change });

  it("are each heard as themselves, a server's and a NAT's too, before and after a restart", async () => {
    const call = await TestCall.create(stack.api);
    const terminals = [];
    for (const id of ['alice', 'bob'])
      terminals.push(await otherEnd(call, await join(call, id, '127.0.0.1', { signallingSource: NAT }), NAT));
    await expect(join(call, 'carol', '127.0.0.1', { signallingSource: NAT })).rejects.toMatchObject(
      indistinct,
    );
    for (const terminal of terminals) keepAlive(terminal);
    for (const id of ['one', 'two', 'three'])
      terminals.push(await join(call, id, SERVER, { signallingSource: SERVER }));
    await expectTurns(call, terminals);
    expect(await relay().metric('floorkeeper_ports_in_use')).toBe(6);

    await relay().kill();
    await stack.deployment.startRelay(index);
    await expectTurns(call, terminals);
  }, 60_000);

  it('get other ports with a re-INVITE to a host that a neighbour has, which an answer cannot', async () => {
    const call = await TestCall.create(stack.api);
    const nat = `127.0.1.${index + 1}`;
    const alice = await otherEnd(
      call,
      await join(call, 'alice', '127.0.0.1', { signallingSource: nat }),
      nat,
    );
    const others = [
      await join(call, 'bob', OTHER_NAT),
      await join(call, 'carol', SERVER),
      await join(call, 'dave', '127.0.0.6'),
    ];
    const before = others.find(({ server }) => server.rtp === alice.server.rtp);
    const moved = await call.terminal(before.id, nat);
    await expect(update(call, before.id, { signallingSource: nat })).rejects.toMatchObject(indistinct);
    moved.connect((await update(call, before.id, { sdpOffer: moved.sdp() })).sdp);
    expect(moved.server.rtp).not.toBe(alice.server.rtp);
    // The ports that it has left wait two seconds for its late packets, and then Alice has the host to herself.
    await eventually(() => {
      keepAlive(alice);
      expect(alice.inbox).not.toEqual([]);
    });
    await expectTurns(call, [alice, moved]);
  });

  it('have a rate limit each', async () => {
    const calls = [await TestCall.create(stack.api), await TestCall.create(stack.api)];
    const terminals = [];
    for (const call of calls)
      for (const id of ['a', 'b']) terminals.push(await join(call, id, `127.0.2.${terminals.length + 1}`));
    const [talker, listener] = terminals.slice(2);
    const flooder = terminals.find(({ server }) => server.rtp === talker.server.rtp);
    expect(flooder).not.toBe(talker);
    await Promise.all([flooder.take(), talker.take()]);
    const before = await dropsOf(relay(), 'rate_limit');
    for (let sent = 0; sent < 20 * RTP_RATE; sent++) {
      flooder.say('noise');
      if (sent % 40 === 0) talker.say('word');
    }
    await eventually(() => expect(listener.heard).toEqual(Array(RTP_RATE / 2).fill('word')));
    expect(await dropsOf(relay(), 'rate_limit')).toBeGreaterThan(before);
  });

  it('count as dropped, and not as forwarded, what the system will not send', async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob] = [await join(call, 'alice', '127.0.3.1'), await join(call, 'bob', '127.0.3.2')];
    // No socket may send to loopback's broadcast address unless it has asked to.
    const audio = /(m=audio.*\r\n)/;
    const sdpOffer = bob.sdp().replace(audio, '$1c=IN IP4 127.255.255.255\r\nb=RR:0\r\n');
    await update(call, 'bob', { sdpOffer });
    await alice.take();
    const forwarded = () => relay().metric('floorkeeper_packets_forwarded_total', 'voice');
    const before = await forwarded();
    await expectDrops(relay(), 'send_failed', 3, () => ['a', 'b', 'c'].forEach((word) => alice.say(word)));
    expect(await forwarded()).toBe(before);
  });
});

it('a relay with few open files warns, shares the ports that it can bind, and stays ready', async () => {
  const http = `127.0.0.1:${await stack.deployment.ports.tcp()}`;
  const env = {
    FLOOR_RELAY_ID: 'cramped',
    FLOOR_RELAY_BIND: bindOf(2),
    FLOOR_HTTP_LISTEN: http,
    FLOOR_WORKERS: stack.deployment.addressOf(),
  };
  const limited = ['-c', 'ulimit -n 1024 && exec "$0" "$@"', process.execPath, CLI_PATH, 'relay'];
  const relay = Object.assign(new ServiceChild(spawn('/bin/sh', limited, { env })), {
    addresses: { http, relay_id: 'cramped' },
  });
  try {
    await relay.ready();
    expect(relay.output).toContain('the limit on open files is too low');
    const call = await TestCall.create(stack.api);
    call.terminals.push(await crowd([relay], stack.api));
    const join = (id) => call.join(id, { request: { relayId: 'cramped' } });
    await expectTurns(call, [await join('alice'), await join('bob')]);
    expect(await relay.metric('floorkeeper_ports_in_use')).toBe(924);
    expect((await relay.get('/readyz')).status).toBe(200);
  } finally {
    await relay.kill();
  }
}, 60_000);
