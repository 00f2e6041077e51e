import { spawn } from 'node:child_process';
import { Child } from '#local';
import { useDeployment } from './support/deployment.js';
import { eventually } from './support/eventually.js';
import { TestCall } from './support/test-call.js';

/** Lines of source port and DSCP, for the packets sent to these ports. */
function capture(ports: number[]) {
  const filter = `udp and (${ports.map((port) => `dst port ${port}`).join(' or ')})`;
  const fields = ['udp.srcport', 'ip.dsfield.dscp', 'ipv6.tclass.dscp'].flatMap((field) => ['-e', field]);
  return new Child(spawn('tshark', ['-l', '-n', '-i', 'lo', '-f', filter, '-T', 'fields', ...fields]));
}

describe.each([
  { settings: {}, voice: 46, control: 40 },
  { settings: { FLOOR_RELAY_VOICE_DSCP: '34', FLOOR_RELAY_CONTROL_DSCP: '0' }, voice: 34, control: 0 },
])('a relay with the addon and $settings', ({ settings, voice, control }) => {
  const stack = useDeployment({ env: { FLOOR_RELAY_UDP: 'native', ...settings } });

  it('names the addon in its log', () =>
    eventually(() => expect(stack.deployment.relays[0].output).toMatch(/"udp":"native/)));

  it(`marks voice ${voice} and floor messages ${control}, in both address families`, async () => {
    const call = await TestCall.create(stack.api);
    const [alice, bob] = await call.joinAll('alice', 'bob', 'carol', 'dave');
    const listeners = [bob, await call.join('erin', { address: '::1' })];
    const tshark = capture(
      listeners.flatMap(({ sockets }) => [sockets.rtp.address().port, sockets.floor.address().port]),
    );
    try {
      await alice.take();
      await eventually(() => {
        alice.say('hello');
        for (const listener of listeners) listener.send('request');
        for (const { server } of listeners) {
          expect(tshark.output).toMatch(new RegExp(`^${server.rtp}\\t+${voice}\\t?$`, 'm'));
          expect(tshark.output).toMatch(new RegExp(`^${server.floor}\\t+${control}\\t?$`, 'm'));
        }
      }, 25_000);
    } finally {
      await tshark.stop();
    }
  });
});
