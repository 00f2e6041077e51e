import fc from 'fast-check';
import { encodeMessage, encodeRtp, SrtcpContext } from '#wire';
import { STRAGGLER_TIME } from './latch/latch.js';
import { CHANNELS } from './latch/state.js';
import { LegRig, onChannel, useClock } from './testing/leg-rig.js';

// Radios of every kind come and go on two sets of ports and a handful of hosts, so that they are always in each
// other's way. Each knows where it really is; the relay knows only what signalling says.

const clock = useClock();
const HOSTS = ['203.0.113.1', '203.0.113.2', '203.0.113.3', '198.51.100.1', '198.51.100.2', '198.51.100.3'];
const KINDS = ['direct', 'nat', 'pool', 'asymmetric'] as const;

const where = fc.record({ kind: fc.constantFrom(...KINDS), host: fc.constantFrom(...HOSTS) });
const who = fc.nat(11);
const action = (name, fields, weight = 1) => ({
  weight,
  arbitrary: fc.record({ name: fc.constant(name), ...fields }),
});
const actions = fc.oneof(
  action('join', { where, key: fc.option(fc.nat(3), { freq: 2 }), call: fc.nat(1) }, 4),
  action('invite', { where, told: fc.boolean() }),
  action('reinvite', { who, where }, 2),
  action('answer', { who }),
  action('send', { who, channel: fc.constantFrom(...CHANNELS), content: fc.boolean() }, 10),
  action('sendLate', { who, channel: fc.constantFrom(...CHANNELS), content: fc.boolean() }, 3),
  action('rebind', { who }),
  action('roam', { who, host: fc.constantFrom(...HOSTS) }),
  action('leave', { who }, 2),
  action('wait', { time: fc.constantFrom(100, 2500, 40_000) }, 2),
  action('restart', { order: fc.array(fc.nat(), { minLength: 12, maxLength: 12 }) }),
);

/** Key 0 has no MKI. Several radios may have the same key. */
const keysOf = (key) => ({
  masterKey: Buffer.alloc(16, key),
  masterSalt: Buffer.alloc(12),
  mki: Buffer.alloc(key && 4, key),
});

class World {
  readonly rig = new LegRig({ relayPorts: '30000-30007' });
  radios = [];
  /** Radios as they were before they moved or left, whose packets may still be on their way. */
  late = [];
  private serial = 0;

  constructor(private readonly seen) {}

  join({ where, key, call }) {
    const radio = this.radioAt(where);
    Object.assign(radio, { callId: `call-${call}`, keys: key === null ? undefined : keysOf(key) });
    if (this.rig.join(radio.id, { ...radio, ...radio.signalled })) return void this.seen.refused++;
    this.radios.push(Object.assign(radio, { ports: this.rig.portsOf(radio.id) }));
    this.expectHeard(radio);
  }

  invite({ where, told }) {
    const radio = this.radioAt(where);
    if (this.rig.join(radio.id, told ? { signallingSource: where.host } : {})) return;
    this.radios.push(Object.assign(radio, { ports: this.rig.portsOf(radio.id), unknown: !told }));
  }

  answer({ radio }) {
    if (!radio.roamed && !this.rig.signal(radio.id, { ...radio, ...radio.signalled })) radio.unknown = false;
  }

  reinvite({ radio, where }) {
    const { at, signalled } = this.radioAt(where);
    if (radio.unknown || this.rig.signal(radio.id, { ...radio, ...signalled })) return;
    this.leaveBehind(radio);
    Object.assign(radio, { at, signalled, roamed: false });
  }

  send({ radio, channel, content }) {
    const packet = this.packetOf(radio, channel, content);
    const takers = this.rig.deliver(radio.ports, channel, packet, onChannel(radio.at, channel));
    expect(takers.filter((id) => id !== radio.id)).toEqual([]);
    this.seen[takers.length > 0 ? 'taken' : 'dropped']++;
    return takers.length > 0;
  }

  sendLate({ who, ...packet }) {
    this.late = this.late.filter(({ until }) => clock.now < until);
    if (this.late.length > 0) this.send({ ...packet, radio: this.late[who % this.late.length] });
  }

  rebind({ radio }) {
    if (radio.signalled.declared.host === radio.at.host || radio.roamed) return;
    this.leaveBehind(radio);
    radio.at = { host: radio.at.host, port: this.newPort() };
  }

  /** Without signalling. It stays away unless the relay follows its SRTCP. */
  roam({ radio, host }) {
    // Until then nothing in its packets tells it from others that have its key.
    if (!radio.keys || !this.send({ radio, channel: 'floor', content: true })) return;
    const at = { host, port: this.newPort() };
    if (!this.send({ radio: { ...radio, at }, channel: 'floor', content: true })) return;
    this.leaveBehind(radio);
    Object.assign(radio, { at, roamed: true });
    this.seen.roamed++;
  }

  leave({ radio }) {
    this.rig.leave(radio.id);
    this.radios = this.radios.filter((other) => other !== radio);
    this.leaveBehind(radio);
  }

  wait({ time }) {
    this.rig.context.pool.expire((clock.now += time));
  }

  /** Everyone goes on sending while the legs come back one by one. */
  restart({ order }) {
    const resumes = this.rig.restart();
    this.late = [];
    this.rig.complete = false;
    for (let step = 0; resumes.length > 0; step++) {
      resumes.splice((order[step] ?? 0) % resumes.length, 1)[0]();
      for (const radio of this.radios) this.send({ radio, channel: 'rtcp', content: false });
    }
    this.rig.complete = true;
  }

  /** Dropping everything would be safe too. So a radio that was admitted must be heard, unless another is in doubt. */
  private expectHeard(radio) {
    const inDoubt =
      this.radios.some(({ unknown }) => unknown) || this.late.some(({ until }) => clock.now < until);
    if (inDoubt) return;
    expect(this.send({ radio, channel: 'floor', content: false })).toBe(true);
    if (this.radios.some((other) => other !== radio && other.ports.rtp === radio.ports.rtp))
      this.seen.shared++;
  }

  private leaveBehind(radio) {
    this.late = this.late.filter(({ id }) => id !== radio.id);
    this.late.push({ ...radio, until: clock.now + STRAGGLER_TIME });
  }

  private newPort() {
    return 2000 + 4 * ++this.serial;
  }

  private radioAt({ kind, host }) {
    const at = { host, port: this.newPort() };
    const inside = { host: '192.168.1.2', port: 5004 };
    const signalled = {
      direct: { declared: at },
      nat: { declared: inside, signallingSource: host },
      pool: { declared: inside, mediaSources: [host.replace(/\d+$/, '0/30')] },
      asymmetric: { declared: { host, port: this.newPort() }, asymmetric: true },
    }[kind];
    return { id: `radio-${at.port}`, ssrc: at.port, at, signalled, srtcp: { index: 0 } };
  }

  private packetOf({ ssrc, keys, srtcp }, channel, content) {
    if (!content || channel === 'rtcp') return Buffer.alloc(0);
    if (channel === 'rtp')
      return encodeRtp({
        payloadType: 96,
        marker: false,
        sequence: 1,
        timestamp: 0,
        ssrc,
        payload: Buffer.from('x'),
      });
    const request = encodeMessage({ type: 'request', ssrc });
    return keys ? new SrtcpContext(keys).protect(request, srtcp.index++) : request;
  }
}

it("no packet is taken for another leg's, and every leg that is admitted is heard", () => {
  const seen = { taken: 0, dropped: 0, refused: 0, shared: 0, roamed: 0 };
  const property = fc.property(fc.array(actions, { minLength: 10, maxLength: 80, size: 'max' }), (steps) => {
    const world = new World(seen);
    for (const step of steps) {
      const radio = world.radios[step['who'] % world.radios.length];
      if (radio || !('who' in step) || step.name === 'sendLate') world[step.name]({ ...step, radio });
    }
  });
  fc.assert(property, { seed: 24_380, numRuns: 300 });
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(50);
});
