import type { MessageType } from '#wire';
import type { Urgency } from '../index.js';
import { fieldsFrom, memberFrom, messageTypeOf, milliseconds, wordsOf } from './scenario-words.js';
import type { SimulatedCall } from './simulated-call.js';

const PACKET_INTERVAL = 500;

function send(call: SimulatedCall, name: string, type: MessageType, fields?: string): void {
  const member = call.member(name);
  const message = { type, ssrc: member.ssrc, ...fieldsFrom(wordsOf(fields), call.ssrcOf) };
  call.apply({ kind: 'message', member, message });
}

type Command = (call: SimulatedCall, ...parts: string[]) => void;

const COMMANDS: [RegExp, Command][] = [
  [/^wait (\S+)$/, (call, time) => call.wait(milliseconds(time))],
  [/^stall (\S+)$/, (call, time) => void (call.now += milliseconds(time))],
  [/^wake$/, (call) => call.apply({ kind: 'tick' })],
  [/^announce$/, (call) => call.apply({ kind: 'announce' })],
  [/^relay is (cut off|back)$/, (call, how) => call.setCutOff(how === 'cut off')],
  [
    /^([\w, ]+) (?:is|are) (out of|in) reach$/,
    (call, names, how) =>
      call.apply({ kind: 'reach', participantIds: names.split(', '), reachable: how === 'in' }),
  ],
  [/^signalling revokes(?: (\w+))?$/, (call, participantId) => call.apply({ kind: 'revoke', participantId })],
  [
    /^signalling cancels(?: (.+))?$/,
    (call, names) => call.apply({ kind: 'cancel-queued', participantIds: names?.split(', ') ?? [] }),
  ],
  [
    /^signalling sets (normal|imminent-peril|emergency)$/,
    (call, urgency) => call.apply({ kind: 'set-urgency', urgency: urgency as Urgency }),
  ],
  [/^signalling starts the floor$/, (call) => call.apply({ kind: 'start-floor' })],
  [/^signalling releases the call$/, (call) => call.apply({ kind: 'release' })],
  [/^signalling regroups$/, (call) => call.apply({ kind: 'regroup' })],
  [
    /^signalling reports (\w+) (.+)$/,
    (call, name, fields) => {
      const { userId, ...said } = fieldsFrom(wordsOf(fields), call.ssrcOf);
      const talker = { mcpttId: userId, ssrc: 1, priority: 0, urgency: 'normal', overriding: false, ...said };
      call.apply({ kind: 'constituent-talker', member: call.member(name), talker });
    },
  ],
  [
    /^relay reports (\S+) from (\S+) ago to (\S+) ago(?: bearing (\w+))?$/,
    (call, stream, first, last, borne) => {
      const [name, grant] = stream.split('#');
      call.apply({
        kind: 'media',
        member: call.member(name),
        firstAt: call.now - milliseconds(first),
        lastAt: call.now - milliseconds(last),
        audioSsrc: grant ? call.ssrcOf(stream) : undefined,
        voiceSsrc: borne && call.ssrcOf(borne),
      });
    },
  ],
  [
    /^(\w+)(?:\((.*)\))? (join|update)s( with an implicit request)?$/,
    (call, name, settings, kind, implicit) => {
      const before = kind === 'update' ? call.member(name) : undefined;
      const member = memberFrom(name, call.ssrcOf(name), wordsOf(settings), before);
      call.apply({ kind: kind as 'join' | 'update', member, implicitRequest: implicit !== undefined });
    },
  ],
  [
    /^signalling makes (\w+)\((.*)\)$/,
    (call, name, settings) => {
      const words = wordsOf(settings);
      const member = memberFrom(name, call.ssrcOf(name), words, call.member(name));
      const maxPriority = words['max-priority'] && member.maxPriority;
      const aliasChanged = 'alias' in words || 'no-alias' in words;
      call.apply({ kind: 'reconfigure', member, maxPriority, aliasChanged });
    },
  ],
  [/^(\w+) leaves$/, (call, name) => call.apply({ kind: 'leave', member: call.member(name) })],
  [/^(\w+) requests( .*)?$/, (call, name, fields) => send(call, name, 'request', fields)],
  [/^(\w+) releases( .*)?$/, (call, name, fields) => send(call, name, 'release', fields)],
  [
    /^(\w+) sends((?: [A-Z]\w+)+)( .*)?$/,
    (call, name, message, fields) => send(call, name, messageTypeOf(message.trim()), fields),
  ],
  [
    /^([\w, ]+) speaks?(?: for (\S+))?$/,
    (call, names, time = '0s') => {
      const end = call.now + milliseconds(time);
      call.speak(names.split(', '));
      while (call.now < end) {
        call.wait(Math.min(PACKET_INTERVAL, end - call.now));
        call.speak(names.split(', '));
      }
    },
  ],
];

export function runCommand(call: SimulatedCall, text: string): void {
  for (const [pattern, command] of COMMANDS) {
    const match = pattern.exec(text);
    if (match) return command(call, ...match.slice(1));
  }
  throw new Error(`unknown command "${text}"`);
}
