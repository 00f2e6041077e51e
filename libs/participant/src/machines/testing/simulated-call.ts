import { createFloor, DEFAULT_TIMERS, gateOf, nextDeadline, step, viewOf } from '#arbitration';
import { decodeDatagram, encodeMessage } from '#wire';
import { createOnNetwork, onNetworkDeadline, onNetworkTalkers, stepOnNetwork } from '../../index.js';
import { SimulatedRadio } from './simulated-radio.js';
import type { World } from './world.js';

const RULES = { step: stepOnNetwork, deadline: onNetworkDeadline, talkers: onNetworkTalkers };

/** The server's machine, a relay that obeys its gate, and radios, with real packets between them. */
export function simulatedCall(world: World, mode) {
  const random = () => world.between(1, 2 ** 32 - 1);
  const requestAcks = world.chance(0.5);
  const rules = {
    kind: 'prearranged',
    urgency: 'normal',
    systemCall: false,
    temporaryGroup: false,
    mode,
    maxTalkers: mode === 'multi-talker' ? world.between(2, 3) : 1,
    queueCapacity: mode === 'audio-cut-in' ? 0 : world.pick([0, 2, 32]),
    preemptivePriority: 200,
    releaseOnInactivity: false,
    earlyMedia: 10_000,
    revokeLoneTalker: false,
    requestAcks,
    timers: DEFAULT_TIMERS,
  };
  let floor = createFloor(rules, 0, random);
  const setAlarm = world.alarm(() => serve({ kind: 'tick' }));

  function carryFloor(message, profile, deliver) {
    const packet = encodeMessage(message, profile);
    world.carry('floor', () => deliver(decodeDatagram(packet).messages[0]));
  }

  function serve(input) {
    const result = step(floor, input, world.now, random);
    floor = result.floor;
    setAlarm(nextDeadline(floor));
    for (const { to, message } of result.effects.filter(({ kind }) => kind === 'send')) {
      for (const { member, profile, radio } of legs) {
        const addressed =
          to.kind === 'one'
            ? to.participantId === member.id
            : !to.except.includes(member.id) && (to.listening?.includes(member.listening) ?? true);
        if (addressed) carryFloor(message, profile, (read) => radio.feed({ kind: 'message', message: read }));
      }
    }
  }

  function relayVoice(member, ssrc) {
    const gate = gateOf(floor).talkers.find(({ participantId }) => participantId === member.id);
    serve({ kind: 'media', member, firstAt: world.now, lastAt: world.now, audioSsrc: gate?.audioSsrc });
    if (!gate) return;
    for (const leg of legs) {
      if (leg.member !== member) world.carry('voice', () => leg.radio.feed({ kind: 'media', ssrc }));
    }
  }

  const legs = Array.from({ length: world.between(2, 6) }, (_, index) => {
    const id = `sip:radio-${index}@example.org`;
    const ssrc = random();
    const member = {
      id,
      mcpttId: id,
      entry: 'joining',
      ssrc,
      queueing: rules.queueCapacity > 0 && world.chance(0.8),
      maxPriority: 255,
      urgency: 'emergency',
      listening: 'both',
    };
    const machine = createOnNetwork({ mcpttId: id, ssrc, requestAcks, audioCutIn: mode === 'audio-cut-in' });
    const radio = new SimulatedRadio(world, RULES, machine, {
      floor: (message) =>
        carryFloor(message, undefined, (read) => serve({ kind: 'message', member, message: read })),
      voice: (audioSsrc) => world.carry('voice', () => relayVoice(member, audioSsrc)),
    });
    return { member, radio, profile: world.pick(['audio-ssrc-fields', 'release-18']) };
  });

  for (const { member, radio } of legs) {
    radio.feed({
      kind: 'negotiated',
      role: 'caller',
      maxPriority: member.maxPriority,
      queueing: member.queueing,
    });
    serve({ kind: 'join', member, implicitRequest: false });
  }
  return { radios: legs.map(({ radio }) => radio), view: () => viewOf(floor) };
}
