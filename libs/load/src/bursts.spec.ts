import { chooseUdp } from '#udp';
import { decodeDatagram, encodeMessage } from '#wire';
import { eventually } from '../../../test/support/eventually.js';
import { BurstRun, RadioBank } from './index.js';

describe('BurstRun', () => {
  it('keeps to its schedule without replies, and counts what was not granted', async () => {
    const replies = ['granted', 'deny', undefined, undefined];
    const heard = [];
    const server = chooseUdp('dgram').open(
      { host: '127.0.0.1', port: 0 },
      'control',
      (packet, host, port) => {
        const [{ type }] = decodeDatagram(packet).messages;
        heard.push(type);
        const reply = type === 'request' && replies.shift();
        if (reply) server.send(encodeMessage({ type: reply, ssrc: 1 }), { host, port });
      },
    );
    const bank = new RadioBank();
    const address = { host: '127.0.0.1', port: server.port };
    const radio = bank.radio();
    bank.connect(radio, address, address);
    try {
      const run = new BurstRun([{ radios: [radio] }], { talk: 150, pause: 150 });
      const report = await run.run({ warmUp: 0, duration: 1200 });
      expect(report).toMatchObject({ presses: 4, denied: 1, unanswered: 2 });
      expect(report.pressToGrant).toMatchObject({ count: 1, p99: Infinity });
      await eventually(() => expect(heard).toEqual(Array(4).fill(['request', 'release']).flat()));
    } finally {
      bank.close();
      server.close();
    }
  });

  it('releases a burst that is cut short', async () => {
    const sent = [];
    const stop = new AbortController();
    const radio = {
      send(type) {
        sent.push(type);
        stop.abort();
        queueMicrotask(() => radio.onFloor?.('granted'));
        return performance.now();
      },
    };
    const run = new BurstRun([{ radios: [radio] }], { talk: 60_000, pause: 100 });
    await run.run({ warmUp: 0, duration: 1000 }, stop.signal);
    expect(sent).toEqual(['request', 'release']);
  });
});
