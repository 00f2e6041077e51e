import { gateOf, nextDeadline, participantCount, reservedAudioSsrc, viewOf } from '../index.js';
import { heardBy } from './audience.js';
import { runCommand } from './scenario-commands.js';
import type { Line, Scenario } from './scenario-files.js';
import { rulesFrom, wordsOf } from './scenario-words.js';
import type { Received } from './scenario-words.js';
import { SimulatedCall } from './simulated-call.js';

const listOf = (items: string[], none: string) => items.join(', ') || none;
const clientsOf = (clients: { participantId: string; reference?: number }[]) =>
  clients.map(({ participantId, reference }) => [participantId, reference].filter(Boolean).join('/'));
const timeTo = (call: SimulatedCall, at?: number) =>
  at === undefined ? 'never' : `in ${(at - call.now) / 1000}s`;

/** What an expectation may ask besides messages. Each gives the words that must follow its pattern. */
const QUESTIONS: [RegExp, (call: SimulatedCall, name: string) => string][] = [
  [/^state /, ({ floor }) => viewOf(floor).state],
  [/^talkers /, ({ floor }) => listOf(clientsOf(viewOf(floor).talkers), 'none')],
  [/^queue /, ({ floor }) => listOf(clientsOf(viewOf(floor).queue), 'empty')],
  [/^participants /, ({ floor }) => `${participantCount(floor)}`],
  [/^speech is /, ({ floor }) => (gateOf(floor).holdEarlyMedia ? 'held' : 'not held')],
  [/^next deadline /, (call) => timeTo(call, nextDeadline(call.floor))],
  [
    /^events /,
    ({ events }) =>
      listOf(
        events.map(({ type, participantId, cause, reason }) =>
          [type, participantId, cause ?? reason].filter((word) => word !== undefined).join(' '),
        ),
        'none',
      ),
  ],
  [/^mc_ssrc of (\w+) is /, (call, name) => call.ssrcName(reservedAudioSsrc(call.floor, name))],
  [
    /^gate of (\w+) closes /,
    (call, name) => timeTo(call, gateOf(call.floor).talkers.find((one) => one.participantId === name).until),
  ],
  [
    /^gate /,
    (call) =>
      listOf(
        gateOf(call.floor).talkers.map(({ audioSsrc }) => call.ssrcName(audioSsrc)),
        'shut',
      ),
  ],
  [
    /^([\w, ]+) hears? /,
    (call, name) => {
      const heard = heardBy(gateOf(call.floor), call.member(name), call.now);
      return listOf(
        heard.map(({ participantId }) => participantId),
        'nobody',
      );
    },
  ],
];

function show({ name, fields }: Received): string {
  const present = Object.entries(fields).filter(([, value]) => value !== 'none');
  return [name, ...present.map(([word, value]) => `${word}=${value}`)].join(' ');
}

/** Takes each named participant's next message, which must be this one. */
function expectMessage(call: SimulatedCall, text: string): void {
  const [, names, name, fields] = /^(.+) <-((?: [A-Z]\w+)+)(.*)$/.exec(text) ?? [];
  for (const to of names.split(', ')) {
    const index = call.received.findIndex((message) => message.to === to);
    if (index < 0) throw new Error(`${to} got nothing more`);
    const [got] = call.received.splice(index, 1);
    const differs = Object.entries(wordsOf(fields)).some(([word, value]) => got.fields[word] !== value);
    if (got.name !== name.trim() || differs) throw new Error(`${to} got ${show(got)}`);
    if (got.at !== call.now) throw new Error(`${to} got it ${call.now - got.at} ms early`);
  }
}

function expectAnswer(call: SimulatedCall, text: string): void {
  for (const [pattern, answerTo] of QUESTIONS) {
    const match = pattern.exec(text);
    if (!match) continue;
    for (const name of match[1]?.split(', ') ?? ['it']) {
      const answer = answerTo(call, name);
      if (answer !== text.slice(match[0].length)) throw new Error(`for ${name} the answer is "${answer}"`);
    }
    return;
  }
  throw new Error('unknown expectation');
}

function at<T>({ place, text }: Line, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    throw new Error(`${place}: ${text}\n${(cause as Error).message}`, { cause });
  }
}

function setUp(text: string): SimulatedCall {
  const match = /^call ([^;]+)(?:; join (.+))?$/.exec(text);
  if (!match) throw new Error('a scenario begins with "call"');
  const call = new SimulatedCall(rulesFrom(wordsOf(match[1])));
  for (const member of match[2]?.split(', ') ?? []) runCommand(call, `${member} joins`);
  return call;
}

function runStep(call: SimulatedCall, command: Line, text: string, expectations: Line[]): void {
  const given = text.startsWith('given ');
  call.received = [];
  call.events = [];
  at(command, () => {
    for (const part of given ? text.slice('given '.length).split('; ') : [text]) runCommand(call, part);
  });
  for (const line of expectations) {
    at(line, () => (line.text.includes(' <- ') ? expectMessage : expectAnswer)(call, line.text));
  }
  at(command, () => {
    const extra = given
      ? []
      : call.received.map((message) => `unexpected: ${message.to} <- ${show(message)}`);
    if (extra.length > 0) throw new Error(extra.join('\n'));
  });
}

/** Throws at the first line that does not hold. */
export function runScenario({ steps: [first, ...steps] }: Scenario): void {
  const call = at(first.command, () => setUp(first.command.text));
  for (const line of first.expectations) at(line, () => expectAnswer(call, line.text));
  for (const { command, expectations } of steps) {
    const [, times = 1, text] = /^(?:(\d+) times: )?(.*)$/.exec(command.text);
    for (let round = 0; round < Number(times); round++) runStep(call, command, text, expectations);
  }
}
