import {
  createOffNetwork,
  createOnNetwork,
  offNetworkDeadline,
  onNetworkDeadline,
  stepOffNetwork,
  stepOnNetwork,
} from '../index.js';
import { scenarioPlayer } from './testing/scenario-player.js';
import { readScenarios, type Side, SSRCS } from './testing/scenario-text.js';

const answered = ['negotiated role=caller maxPriority=220'];
const granted = [...answered, 'pressed', 'receive granted audioSsrc=77'];
const listening = ['join', 'receive taken from=bob userId=bob participantSsrc=@bob'];
const talking = ['originate priority=5'];

/** `routes` holds the way from 'Start-stop' to each state that a scenario can start in. */
const SIDES = {
  'on-network': {
    create: createOnNetwork,
    step: stepOnNetwork,
    deadline: onNetworkDeadline,
    routes: {
      'start-stop': [],
      'has-no-permission': answered,
      'pending-request': [...answered, 'pressed'],
      'has-permission': granted,
      'pending-release': [...granted, 'released'],
      queued: [...answered, 'pressed', 'receive queuePositionInfo queueInfo={position:2,priority:0}'],
      releasing: [...granted, 'stop-media'],
    },
  },
  'off-network': {
    create: createOffNetwork,
    step: stepOffNetwork,
    deadline: offNetworkDeadline,
    routes: {
      'start-stop': [],
      silence: ['originate', 'released'],
      'has-no-permission': listening,
      'pending-request': ['join', 'pressed'],
      'has-permission': talking,
      // Bob has been granted the floor, and carol is still queued.
      'pending-granted': [
        ...talking,
        'receive request from=bob userId=bob indicator=AF',
        'receive request from=carol userId=carol indicator=AF',
        'released',
      ],
      queued: [
        ...listening,
        'pressed',
        'receive queuePositionInfo from=bob userId=bob queuedUserId=me queueInfo={position:2,priority:0}',
      ],
    },
  },
};

describe.each(Object.keys(SIDES) as Side[])('%s', (side) => {
  const { create, routes, ...rules } = SIDES[side];

  for (const { clause, state, title, settings, steps } of readScenarios(side)) {
    it(`${clause}, ${state}: ${title}`, () => {
      const { userPriorities = {}, ...others } = settings;
      const own = { mcpttId: 'me', ssrc: SSRCS.me, userPriorities: new Map(Object.entries(userPriorities)) };
      const player = scenarioPlayer(rules, create({ ...own, ...others }));
      routes[state].forEach(player.play);
      expect(player.state()).toBe(state);
      for (const { line, expected } of steps)
        expect({ [line]: player.play(line) }).toEqual({ [line]: expected });
    });
  }
});
