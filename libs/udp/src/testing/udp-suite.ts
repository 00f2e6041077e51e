import { eventually } from '../../../../test/support/eventually.js';
import type { Troubles, Udp } from '../udp.js';

/** What every implementation of `Udp` must do. */
export function describeUdp(name: string, create: (troubles: Troubles) => Udp) {
  describe(name, () => {
    let udp: Udp;
    const opened = [];
    let unsent = 0;
    const capped = [];
    const troubles = { onUnsent: (count) => (unsent += count), onCappedBuffer: (...cap) => capped.push(cap) };
    beforeAll(() => void (udp = create(troubles)));
    beforeEach(() => void (unsent = capped.length = 0));
    afterEach(() => opened.splice(0).forEach((socket) => socket.close()));

    function open(host = '127.0.0.1', { port = 0, then = () => {} } = {}) {
      const heard = [];
      const socket = udp.open({ host, port }, 'voice', (packet, host, port) => {
        heard.push({ text: packet.toString('latin1'), from: { host, port } });
        then();
      });
      opened.push(socket);
      return {
        socket,
        heard,
        address: { host, port: socket.port },
        texts: () => heard.map(({ text }) => text),
      };
    }
    const say = (from, to, text) => from.socket.send(Buffer.from(text, 'latin1'), to.address);

    it.each(['127.0.0.1', '::1'])('carries a packet on %s and names its sender', async (host) => {
      const [alice, bob] = [open(host), open(host)];
      say(alice, bob, 'hello');
      await eventually(() => expect(bob.heard).toEqual([{ text: 'hello', from: alice.address }]));
    });

    it('tells apart senders that take turns', async () => {
      const [alice, bob, carol] = [open('127.0.0.2'), open('127.0.0.3'), open()];
      for (const sender of [alice, bob, bob, alice]) say(sender, carol, 'x');
      const expected = [alice, bob, bob, alice].map(({ address }) => address);
      await eventually(() => expect(carol.heard.map(({ from }) => from)).toEqual(expected));
    });

    it('keeps the order and the sizes, from an empty datagram to the largest', async () => {
      const [alice, bob] = [open(), open()];
      const texts = ['', 'x'.repeat(65_507), ...Array.from({ length: 100 }, (_, n) => `${n}`.repeat(n % 7))];
      for (const text of texts) say(alice, bob, text);
      await eventually(() => expect(bob.texts()).toEqual(texts));
    });

    it('empties many sockets that each hold more than a batch has room for', async () => {
      const alice = open();
      const listeners = Array.from({ length: 70 }, () => open());
      const textsFor = (index) => Array.from({ length: index % 7 === 0 ? 70 : index % 4 }, (_, n) => `${n}`);
      listeners.forEach((listener, index) => textsFor(index).forEach((text) => say(alice, listener, text)));
      const expected = listeners.map((_, index) => textsFor(index));
      await eventually(() => expect(listeners.map(({ texts }) => texts())).toEqual(expected));
    });

    // Otherwise the answer to a Floor Release could overtake the voice that was sent before it.
    it('reads the backlog of a stall before the event loop turns again', async () => {
      const alice = open();
      const count = () => talkers.flatMap(({ heard }) => heard).length;
      const counts = [];
      const then = () => void setImmediate(() => counts.push(count()));
      const talkers = Array.from({ length: 20 }, () => open('127.0.0.1', { then }));
      for (const talker of talkers) for (let packet = 0; packet < 15; packet++) say(alice, talker, 'x');
      await eventually(() => expect(counts).toHaveLength(300));
      expect(counts[0]).toBe(300);
    });

    it('gives the handler only what the shortcut leaves', async () => {
      const [alice, bob] = [open(), open()];
      const taken = [];
      bob.socket.shortcut = {
        take: (packet, host, port) => String(packet) === 'mine' && taken.push({ host, port }) > 0,
      };
      for (const text of ['one', 'mine', 'two']) say(alice, bob, text);
      await eventually(() => expect(bob.texts()).toEqual(['one', 'two']));
      expect(taken).toEqual([alice.address]);
    });

    it('forwards packets from inside the handler unchanged', async () => {
      const [alice, bob] = [open(), open()];
      const relay = udp.open({ host: '127.0.0.1', port: 0 }, 'voice', (packet) => fanOut.send(packet));
      opened.push(relay);
      const fanOut = udp.fanOut(Array.from({ length: 5 }, () => ({ socket: relay, to: bob.address })));
      const texts = ['one', 'two', 'six'];
      for (const text of texts) say(alice, { address: { host: '127.0.0.1', port: relay.port } }, text);
      await eventually(() => expect(bob.texts()).toEqual(texts.flatMap((text) => Array(5).fill(text))));
    });

    it('keeps forwarded packets in order with other sends', async () => {
      const [alice, bob] = [open(), open()];
      const relay = udp.open({ host: '127.0.0.1', port: 0 }, 'voice', (packet) => {
        fanOut.send(packet);
        if (String(packet) === 'two') relay.send(Buffer.from('own'), bob.address);
        if (String(packet) === 'six') fanOut.send(Buffer.from('copy'));
      });
      opened.push(relay);
      const fanOut = udp.fanOut([{ socket: relay, to: bob.address }]);
      for (const text of ['one', 'two', 'six', 'ten'])
        say(alice, { address: { host: '127.0.0.1', port: relay.port } }, text);
      await eventually(() => expect(bob.texts()).toEqual(['one', 'two', 'own', 'six', 'copy', 'ten']));
    });

    it('sends what was forwarded before a socket closed from that socket, not from its heir', async () => {
      const [alice, leg, radio] = [open(), open(), open()];
      const fanOut = udp.fanOut([{ socket: leg.socket, to: radio.address }]);
      const relay = udp.open({ host: '127.0.0.1', port: 0 }, 'voice', (packet) => {
        fanOut.send(packet);
        leg.socket.close();
        open();
      });
      opened.push(relay);
      say(alice, { address: { host: '127.0.0.1', port: relay.port } }, 'last');
      await eventually(() => expect(radio.heard).toEqual([{ text: 'last', from: leg.address }]));
    });

    it.each([0, 1, 3, 4, 130, 300])('fans out to %i listeners, each from its own socket', async (count) => {
      const hosts = Array.from({ length: count }, (_, n) => (n % 3 ? '127.0.0.1' : '::1'));
      const pairs = hosts.map((host) => ({ leg: open(host), radio: open(host) }));
      const fanOut = udp.fanOut(pairs.map(({ leg, radio }) => ({ socket: leg.socket, to: radio.address })));
      const texts = ['one', 'three'];
      for (const text of texts) fanOut.send(Buffer.from(text));
      const expected = pairs.map(({ leg }) => texts.map((text) => ({ text, from: leg.address })));
      await eventually(() => expect(pairs.map(({ radio }) => radio.heard)).toEqual(expected));
    });

    it('serves the rest of a fan-out when one send fails', async () => {
      const [leg, radio] = [open(), open()];
      const good = { socket: leg.socket, to: radio.address };
      const wrongFamily = { socket: leg.socket, to: { ...radio.address, host: '::1' } };
      udp.fanOut([good, wrongFamily, good, good, good]).send(Buffer.from('x'));
      say(leg, radio, 'x'.repeat(70_000));
      say(leg, radio, 'end');
      await eventually(() => expect(radio.texts()).toEqual(['x', 'x', 'x', 'x', 'end']));
    });

    it.each([1, 3, 200])('counts the sends that fail among %i and as many that do not', async (count) => {
      const [leg, radio] = [open(), open()];
      radio.socket.enlarge();
      const good = { socket: leg.socket, to: radio.address };
      const wrongFamily = { socket: leg.socket, to: { host: '::1', port: radio.address.port } };
      udp.fanOut(Array(count).fill([wrongFamily, good]).flat()).send(Buffer.from('x'));
      let alone = 0;
      for (const size of [70_000, 1]) leg.socket.send(Buffer.alloc(size), radio.address, () => alone++);
      await eventually(() => expect([radio.heard.length, unsent, alone]).toEqual([count + 1, count, 1]));
    });

    it('says so when the system caps a buffer, and only then', () => {
      const { socket } = open();
      socket.enlarge(100_000);
      expect(capped).toEqual([]);
      socket.enlarge(2 ** 30);
      expect(capped).toEqual(['receive', 'send'].map((direction) => [direction, expect.any(Number)]));
    });

    it('sends nothing for a closed socket, even when a new one has its descriptor', async () => {
      const [leg, radio] = [open(), open()];
      const fanOut = udp.fanOut([{ socket: leg.socket, to: radio.address }]);
      leg.socket.close();
      leg.socket.close();
      const heir = open();
      fanOut.send(Buffer.from('stale'));
      say(leg, radio, 'stale');
      say(heir, radio, 'end');
      await eventually(() => expect(radio.texts()).toEqual(['end']));
    });

    it('gives the waiting packets of a socket that closes to nobody', async () => {
      let heir;
      const then = () => {
        bob.socket.close();
        heir = open();
        say(alice, heir, 'end');
      };
      const [alice, bob] = [open(), open('127.0.0.1', { then })];
      for (const text of ['one', 'two']) say(alice, bob, text);
      await eventually(() => expect(heir.texts()).toEqual(['end']));
      expect(bob.texts()).toEqual(['one']);
    });

    it("throws the system's error for a port in use, and frees a port on closing", () => {
      const { socket, address } = open('127.0.0.4');
      expect(() => open(address.host, address)).toThrow(expect.objectContaining({ code: 'EADDRINUSE' }));
      socket.close();
      expect(open(address.host, address).address).toEqual(address);
    });
  });
}
