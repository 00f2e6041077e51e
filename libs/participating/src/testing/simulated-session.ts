import { decodeSessionMessages, describeMessage, encodeSessionMessage, SessionType } from '#wire';
import { DEFAULT_SESSION_TIMERS, sessionDeadline, type SessionState, stepSession } from '../index.js';
import { fieldsFrom, lookUp, timersFrom } from './scenario-words.js';
import { type Command, SimulatedMachine } from './simulated-machine.js';

const CONNECT_WORDS = {
  group: (groupId) => ({ groupId }),
  from: (invitingUser) => ({ invitingUser }),
  to: (invitedUser) => ({ invitedUser }),
  warning: (warningText) => ({ warningText }),
  answer: (answerState) => ({ answerState }),
  pck: (pckMessage) => ({ pckMessage }),
};

/** The machine of 9.3.2, for the session "sip:own@x". */
export class SimulatedSession extends SimulatedMachine {
  private state: SessionState = { name: 'not-in-use' };
  private readonly rules;

  constructor(words) {
    super();
    this.rules = { uri: 'sip:own@x', ssrc: 1, timers: timersFrom(DEFAULT_SESSION_TIMERS, words) };
  }

  protected readonly commands: Command[] = [
    [/^client starts a call$/, () => this.step({ kind: 'reserve' })],
    [/^client leaves$/, () => this.step({ kind: 'client-left' })],
    [
      /^client acknowledges reason=(\d+)$/,
      (code) => this.step({ kind: 'acknowledge', reasonCode: Number(code) }),
    ],
    [
      /^signalling connects (\w+) (\S+)(.*)$/,
      (type, uri, words) => {
        const sessionIdentity = { type: lookUp(SessionType, type), uri };
        this.step({ kind: 'connect', fields: { sessionIdentity, ...fieldsFrom(CONNECT_WORDS, words) } });
      },
    ],
    [
      /^signalling releases the call(?: cause=(\d+))?$/,
      (cause) => this.step({ kind: 'call-released', cause: cause && Number(cause) }),
    ],
    [/^signalling releases the session$/, () => this.step({ kind: 'session-released' })],
    [/^wake$/, () => this.step({ kind: 'tick' })],
  ];

  protected override timers() {
    return [[sessionDeadline(this.state), () => this.step({ kind: 'tick' })]];
  }

  private step(input): void {
    const before = this.state.name;
    const { state, effects } = stepSession(this.rules, this.state, input, this.now);
    // As the store keeps it.
    this.state = JSON.parse(JSON.stringify(state));
    for (const { kind, message, late, reason, reasonCode } of effects) {
      if (kind === 'send') {
        const [received] = decodeSessionMessages(encodeSessionMessage(message)).messages;
        this.say(`client <- ${describeMessage(received)}`);
      } else {
        this.say(['signalling <-', kind, late && 'late', reason, reasonCode].filter(Boolean).join(' '));
      }
    }
    // The machine has no 'Start-stop': a released session is deleted.
    if (state.name !== before && input.kind !== 'session-released') this.say(`state ${state.name}`);
  }
}
