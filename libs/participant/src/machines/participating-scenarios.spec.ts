import { createSession, onNetworkDeadline, stepSession } from '../index.js';
import { BEARER_TIMERS, mappingsDeadline, stepMappings } from './bearer/mappings.js';
import { createListener } from './bearer/state.js';
import { stepListener } from './bearer/step.js';
import { overTheWire, scenarioPlayer } from './testing/scenario-player.js';
import { readScenarios, SSRCS } from './testing/scenario-text.js';

/** Lets a scenario write inputs and effects flat, with only the fields that matter. */
function worded(step, inputOf, wordsOf) {
  return (machine, { kind, ...fields }, now) => {
    const outcome = step(machine, inputOf(kind, fields) ?? { kind, ...fields }, now);
    return { ...outcome, effects: outcome.effects.map(wordsOf) };
  };
}

const session = {
  machine: createSession(1000),
  deadline: () => undefined,
  step: worded(
    stepSession,
    (kind, { uri, refusal, ...fields }) => {
      if (kind === 'media') return { kind, packet: fields };
      return uri && { kind, refusal, message: { type: kind, sessionIdentity: { type: 3, uri }, ...fields } };
    },
    ({ message, packet, ...effect }) => {
      if (effect.kind === 'connected') return { ...effect, uri: message.sessionIdentity.uri };
      return { ...effect, type: message?.type, ssrc: packet?.ssrc, sequence: (message ?? packet)?.sequence };
    },
  ),
  routes: { 'start-stop': [], 'not-in-use': ['established'], 'in-use': ['established', 'connect uri=a'] },
};

const mappings = {
  // The table has no states.
  machine: { timers: BEARER_TIMERS, groups: [], state: {} },
  deadline: mappingsDeadline,
  step: worded(
    stepMappings,
    (kind, { group, port, ssrc = 1 }) => {
      const subchannel = { address: '239.10.0.1', mediaPort: port, floorPort: port + 2 };
      return group && { kind, message: { groupId: group, ssrc, tmgi: '000001', subchannel } };
    },
    ({ kind, mapping }) => ({ kind, group: mapping.groupId, port: mapping.subchannel.mediaPort }),
  ),
  routes: { none: [], mapped: ['map group=red port=4002'] },
};

const answered = ['negotiated role=caller', 'listen maxDelay=2000'];
const granted = [...answered, 'pressed', 'receive granted audioSsrc=77'];
const listener = {
  machine: createListener({ mcpttId: 'me', ssrc: SSRCS.me }),
  deadline: onNetworkDeadline,
  step: worded(
    stepListener,
    (kind, fields) => {
      if (kind === 'bearer') return { kind: 'bearer-message', message: overTheWire({ ssrc: 1, ...fields }) };
      return kind.endsWith('media') ? { kind, ...fields, packet: fields } : undefined;
    },
    ({ packet, ...effect }) => (packet ? { ...effect, sequence: packet.sequence } : effect),
  ),
  routes: {
    'has-no-permission': answered,
    'pending-request': [...answered, 'pressed'],
    'has-permission': granted,
    'pending-release': [...granted, 'released'],
    queued: [...answered, 'pressed', 'receive queuePositionInfo queueInfo={position:2,priority:0}'],
  },
};

const MACHINES = { session, mappings, listener };

describe.each(['session', 'mappings', 'listener'] as const)('%s', (name) => {
  const { machine, routes, ...rules } = MACHINES[name];

  for (const { clause, state, title, steps } of readScenarios(name)) {
    it(`${clause}, ${state}: ${title}`, () => {
      const player = scenarioPlayer(rules, machine);
      routes[state].forEach(player.play);
      for (const { line, expected } of steps)
        expect({ [line]: player.play(line) }).toEqual({ [line]: expected });
    });
  }
});
