import { execFileSync, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Child } from '#local';
import { encodeBearerMessage, encodeMessage } from '#wire';
import { useHosts } from '../../../../test/talk/namespaces.js';
import { speech, until } from '../testing/scripted-server.js';

const [server, client] = useHosts(2);
const LISTENER = fileURLToPath(new URL('../testing/multicast-listener.js', import.meta.url));
const ON_HOLD =
  'v=0|o=- 1 1 IN IP4 0.0.0.0|s=-|c=IN IP4 0.0.0.0|t=0 0|m=audio 9 RTP/AVP 0|m=application 9 udp MCPTT|';
const groupId = 'sip:red@example.org';

function send(...packets: [address: string, port: number, payload: Buffer][]) {
  const program = `
    const packets = JSON.parse(process.argv[1]);
    const socket = dgram.createSocket(packets[0][0].includes(':') ? 'udp6' : 'udp4');
    const next = ([address, port, payload] = []) =>
      address ? socket.send(Buffer.from(payload), port, address, () => next(packets.shift())) : socket.close();
    next(packets.shift());`;
  execFileSync(server[0], [...server.slice(1), process.execPath, '-e', program, JSON.stringify(packets)]);
}

it.each([
  ['239.10.0.1', '239.10.0.2', '239.10.0.3'],
  ['ff15::1', 'ff15::2', 'ff15::3'],
])('10.3: follows a Map on %s to its subchannel, on a named interface', async (general, address, other) => {
  const args = [...client.slice(1), process.execPath, LISTENER, general, ON_HOLD.replaceAll('|', '\r\n')];
  const alice = new Child(spawn(client[0], args));
  const said = (lines) => until(() => alice.output.split('\n').length > lines);
  const map = (address) => {
    const subchannel = { audioLine: 1, floorLine: 2, address, mediaPort: 40002, floorPort: 40004 };
    return encodeBearerMessage({ type: 'map', ssrc: 5, groupId, tmgi: '000001', subchannel });
  };
  try {
    await said(1);
    send([general, 40000, map('127.0.0.1')]);
    await said(2);
    send([general, 40000, map(address)]);
    await said(3);
    send(
      [
        address,
        40004,
        encodeMessage({ type: 'taken', ssrc: 5, grantedParty: 'bob', audioSsrc: 8, sequence: 1 }),
      ],
      [other, 40002, speech(8, 'another address')],
      [address, 40002, speech(8, 'hello')],
    );
    await said(4);
    send([address, 40004, encodeBearerMessage({ type: 'unmap', ssrc: 5, groupId })]);
    await said(5);
    expect(alice.output.trim().split('\n')).toEqual([
      'general-purpose',
      '127.0.0.1, port 40002, is not a multicast group',
      'subchannel',
      'bob: hello',
      'general-purpose',
    ]);
  } finally {
    await alice.kill();
  }
});
