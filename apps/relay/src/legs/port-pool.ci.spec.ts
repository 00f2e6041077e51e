import { LegRig } from './testing/leg-rig.js';

const hostOf = (index) => `10.1.${index >> 8}.${index & 255}`;

it.each([
  ['distinct hosts', (index) => ({ host: hostOf(index), port: 5004 })],
  ['three hosts', (index) => ({ host: hostOf(index % 3), port: 2000 + 3 * index })],
])(
  'holds 20,000 legs of %s on 96 ports, and gives each its own packets',
  (_, addressOf) => {
    const rig = new LegRig({ relayPorts: '30000-30095' });
    const indexes = Array.from({ length: 20_000 }, (_, index) => index);
    const join = (index) =>
      rig.join(`${index}`, { declared: addressOf(index), callId: `call-${Math.floor(index / 10)}` });
    expect(indexes.flatMap((index) => join(index) ?? [])).toEqual([]);
    expect(rig.sockets.size).toBe(90);
    const takers = indexes.map((index) =>
      rig.deliver(rig.portsOf(`${index}`), 'rtp', Buffer.alloc(0), addressOf(index)),
    );
    expect(takers.join(' ')).toBe(indexes.join(' '));
  },
  120_000,
);
