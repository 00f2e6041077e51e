import { readdirSync, readFileSync } from 'node:fs';
import { parseScenarios, type Scenario } from '../../../arbitration/src/testing/scenario-files.js';
import { SimulatedConversation } from './simulated-conversation.js';
import { SimulatedFold } from './simulated-fold.js';
import { SimulatedSession } from './simulated-session.js';
import { wordsOf } from './scenario-words.js';

export { parseScenarios };

const MACHINES = { session: SimulatedSession, conversation: SimulatedConversation, fold: SimulatedFold };
const FOLDER = new URL('../../scenarios/', import.meta.url);

export const scenarios: Scenario[] = readdirSync(FOLDER)
  .filter((name) => name.endsWith('.txt'))
  .flatMap((name) => parseScenarios(name, readFileSync(new URL(name, FOLDER), 'utf8')));

/** Throws at the first command whose transcript is not the one written below it. */
export function runScenario({ steps: [first, ...steps] }: Scenario): void {
  const [name, ...settings] = first.command.text.split(' ');
  const machine = new MACHINES[name](wordsOf(settings.join(' ')));
  for (const { command, expectations } of steps) {
    const given = /^given (.*)/.exec(command.text)?.[1].split('; ');
    const transcript = (given ?? [command.text]).flatMap((text) => machine.run(text));
    const [got, expected] = [given ? [] : transcript, expectations.map(({ text }) => text)].map(
      (lines) => lines.join('\n  ') || 'nothing',
    );
    if (got !== expected)
      throw new Error(`${command.place}: ${command.text}\nexpected\n  ${expected}\ngot\n  ${got}`);
  }
}
