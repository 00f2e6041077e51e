import { loadScenarios, parseScenarios } from './testing/scenario-files.js';
import { runScenario } from './testing/scenario-runner.js';

describe('scenarios', () => {
  it.each(loadScenarios().map((scenario) => [scenario.name, scenario.title, scenario]))(
    '%s, %s',
    (_name, _title, scenario) => expect(() => runScenario(scenario)).not.toThrow(),
  );
});

describe('the scenario runner', () => {
  const granted = 'alice requests\n  alice <- Granted\n  bob <- Taken\n';

  it.each([
    ['a message that is not listed', 'alice requests\n  alice <- Granted', 'unexpected: bob <- Taken'],
    ['a message that does not come', `${granted}  bob <- Idle`, 'bob got nothing more'],
    ['another message', 'alice requests\n  alice <- Deny', 'alice got Granted'],
    ['another value', 'alice requests\n  alice <- Granted duration=5', 'duration=30'],
    ['a misspelt field', 'alice requests\n  alice <- Granted durration=30', 'alice got Granted'],
    ['a message that comes early', `${granted}wait 4.5s\n  alice, bob <- Idle`, '500 ms early'],
    ['another voice', `${granted}  bob hears nobody`, 'the answer is "alice"'],
    ['other events', `${granted}  events idle`, 'the answer is "granted alice"'],
    ['an unknown expectation', `${granted}  all is well`, 'unknown expectation'],
    ['an unknown command', 'alice sings', 'unknown command'],
    ['an unknown setting', 'carol(loud) joins', 'unknown word "loud"'],
  ])('fails on %s', (_what, lines, message) => {
    const [scenario] = parseScenarios('test', `== test\ncall single-talker; join alice, bob\n${lines}`);
    expect(() => runScenario(scenario)).toThrow(message);
  });
});
