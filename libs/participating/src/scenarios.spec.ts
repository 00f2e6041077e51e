import { parseScenarios, runScenario, scenarios } from './testing/scenario-runner.js';

it.each(scenarios)('$name, $title', (scenario) => expect(() => runScenario(scenario)).not.toThrow());

it.each([
  ['a line that is not listed', 'session\nclient starts a call', 'got\n  state in-use'],
  ['a line that does not come', 'session\nclient leaves\n  state in-use', 'got\n  nothing'],
  [
    'another time',
    'conversation\ngiven a subchannel is allotted\nwait 0.6s\n  after 0.6s: general purpose <- Map',
    'after 0.5s',
  ],
  ['an unknown command', 'fold\nalice sings', 'unknown command'],
  ['an unknown word', 'fold\nfor bob: Idle sequenze=1', 'unknown word "sequenze"'],
  ['an unknown timer', 'session t15=1s', 'unknown word "t15"'],
])('the runner fails on %s', (_, lines, reason) => {
  expect(() => runScenario(parseScenarios('test', `== test\n${lines}`)[0])).toThrow(reason);
});
