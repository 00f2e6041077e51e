import { simulatedCall } from '../testing/simulated-call.js';
import { seeds, World } from '../testing/world.js';

/** Long enough for a burst, T1 and T103 that began on the bad network to run out. */
const SETTLING = 10_000;

/** Who has the floor in each radio's eyes, and in the server's. Sorted audio SSRCs. */
function opinions({ radios, view }) {
  const server = view().talkers.map(({ audioSsrc }) => audioSsrc);
  const own = ({ state, machine }) => (state !== 'pending-release' && machine.state.grant) || [];
  const seen = (radio) => [radio.talkers, own(radio)].flat().map(({ audioSsrc }) => audioSsrc);
  return { server: server.sort(), radios: radios.map((radio) => seen(radio).sort()) };
}

describe.each(['single-talker', 'audio-cut-in', 'dual-floor', 'multi-talker'])('%s', (mode) => {
  it('after loss, duplication, delay and reordering, all agree on the talkers and none is stuck', () => {
    let comparedWhileTaken = 0;
    for (const seed of seeds(20)) {
      const world = new World(seed);
      world.conditions = {
        loss: world.pick([0.1, 0.2, 0.3, 0.3]),
        duplication: world.pick([0, 0.1, 0.3]),
        delay: world.between(1, 200),
        jitter: world.pick([0, 100, 600]),
      };
      const call = simulatedCall(world, mode);
      const { radios, view } = call;
      let active = true;
      const press = () => ({ priority: world.pick([undefined, undefined, 5, 220]) });
      for (const radio of radios) radio.fidget(() => active, press);
      world.run(30_000);

      // The users carry on. Whenever no floor message is under way, everyone must see the same floor.
      world.heal();
      world.run(SETTLING);
      for (let sample = 0; sample < 20; sample++) {
        world.run(500);
        if (world.inFlight > 0) continue;
        const { server, radios: seen } = opinions(call);
        expect({ seed, seen }).toEqual({ seed, seen: radios.map(() => server) });
        if (server.length > 0) comparedWhileTaken++;
      }

      active = false;
      world.run(60_000);
      expect({ seed, server: view(), radios: radios.map(({ state, talkers }) => [state, talkers]) }).toEqual({
        seed,
        server: { state: 'idle', talkers: [], queue: [] },
        radios: radios.map(() => ['has-no-permission', []]),
      });

      for (const talker of radios) {
        talker.burstLength = () => 500;
        talker.feed({ kind: 'pressed' });
        world.run(250);
        const seen = radios.map((radio) => (radio === talker ? radio.state : radio.talkers[0]?.userId));
        const expected = radios.map((radio) => (radio === talker ? 'has-permission' : talker.id));
        expect({ seed, seen }).toEqual({ seed, seen: expected });
        world.run(500);
      }
    }
    expect(comparedWhileTaken).toBeGreaterThan(0);
  });

  it('4.1.1.4: a radio that presses in emergency talks within one grace, whatever the less urgent are doing', () => {
    const [grace, delay] = [3000, 20];
    for (const seed of seeds(Number(process.env.FLOOR_PROPERTY_RUNS ?? 15))) {
      const world = new World(seed);
      world.conditions = { loss: 0, duplication: 0, delay, jitter: 0 };
      const [erin, ...others] = simulatedCall(world, mode).radios;
      const press = () => world.pick([{}, { priority: 220 }, { urgency: 'imminent-peril' }]);
      for (const radio of others) {
        radio.burstLength = () => world.between(0, 20_000);
        radio.fidget(() => true, press);
        // Real handsets may talk on through Floor Revoke, or never answer it.
        const feed = radio.feed.bind(radio);
        if (world.chance(0.5)) radio.feed = (input) => input.message?.type === 'revoke' || feed(input);
      }
      erin.burstLength = () => 500;
      for (let round = 1; round <= 4; round++) {
        world.run(world.between(1000, 8000));
        if (world.chance(0.5)) erin.feed({ kind: 'pressed' });
        world.run(world.between(0, 100));
        const before = erin.state === 'has-permission' ? -1 : erin.bursts;
        erin.feed({ kind: 'pressed', urgency: 'emergency' });
        // One round trip for the request, and one for a Floor Release that may be under way.
        world.run(grace + 4 * delay + 1);
        expect({ seed, round, talked: erin.bursts > before }).toEqual({ seed, round, talked: true });
      }
    }
  });
});
