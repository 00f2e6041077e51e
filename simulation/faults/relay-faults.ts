import type { LinkPaths } from '../hosts/link-stream.js';
import type { Weather } from '../models/udp.js';
import type { Faults, Injection } from './fault.js';
import { hold, slow } from './worker-faults.js';

/** One way, the other, or both. */
const waysOf = ({ random }: Injection, { toWorker, toRelay }: LinkPaths) =>
  random.pick([[toWorker], [toRelay], [toWorker, toRelay]]);

function pickLink({ random, relay, impair }: Injection) {
  const [worker, paths] = random.pick([...relay.links]);
  impair(worker, [relay]);
  return { worker, paths };
}

function worsen({ stage, atEnd }: Injection, what: keyof Weather, by: number): void {
  stage.udp.trunk[what] += by;
  atEnd(() => (stage.udp.trunk[what] -= by));
}

function breakTrunk(injection: Injection, how: keyof Weather): void {
  injection.waive('move', { relays: injection.stage.relays.map(({ settings }) => settings.relayId) });
  worsen(injection, how, 1);
}

export const RELAY_FAULTS: Faults = {
  'link cut': (injection) => hold(injection, ...waysOf(injection, pickLink(injection).paths)),

  'link slow': (injection) =>
    slow(injection, injection.random.between(20, 700), ...waysOf(injection, pickLink(injection).paths)),

  'link loses what it carries'(injection) {
    const { worker, paths } = pickLink(injection);
    const { relay } = injection.relay;
    slow(injection, 80, paths.toRelay);
    injection.atEnd(() => relay.process.after(0, () => relay.streams.get(worker)?.reset()));
  },

  'relay cut from all workers'(injection) {
    for (const [worker, paths] of injection.relay.links) {
      injection.impair(worker, [injection.relay]);
      hold(injection, ...waysOf(injection, paths));
    }
  },

  'relay frozen'({ relay: { relay, settings }, to, waive }) {
    waive('legs', { relays: [settings.relayId] });
    relay.process.frozenUntil = Math.max(relay.process.frozenUntil, to);
  },

  'relay killed'({ stage, relay, waive, atEnd }) {
    const { relayId } = relay.settings;
    waive('legs', { relays: [relayId] });
    relay.relay.kill();
    atEnd(() => stage.restartRelay(relay));
  },

  'relay hands over'({ stage, world, relay: host, waive, atEnd }) {
    const { relay, settings } = host;
    waive('legs', { relays: [settings.relayId] });
    relay.process.after(0, () => relay.end.resign(relay.process.now));
    world.outside.after(40, () => relay.kill());
    atEnd(() => stage.restartRelay(host));
  },

  'trunk reorders and duplicates'(injection) {
    worsen(injection, 'jitter', 15);
    worsen(injection, 'duplicating', 1);
  },

  'trunk loses packets': (injection) => breakTrunk(injection, 'losing'),

  'trunk cut': (injection) => breakTrunk(injection, 'cut'),
};
