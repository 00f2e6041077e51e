import { describeMessage, Indicator, MESSAGE_TYPES, messageName } from '#wire';
import { ackOnBehalf, Fold } from '../index.js';
import { fieldsFrom, lookUp } from './scenario-words.js';
import { type Command, SimulatedMachine } from './simulated-machine.js';

const TYPES = Object.fromEntries(
  Object.keys(MESSAGE_TYPES).map((type) => [messageName(type).replace(/^Floor /, ''), type]),
);

const WORDS = {
  ack: () => ({ ackRequired: true }),
  dual: () => ({ indicator: Indicator.normal | Indicator.dualFloor }),
  by: (grantedParty) => ({ grantedParty }),
  user: (userId) => ({ userId }),
  users: (list) => ({ grantedUsers: list.split(',').map((user) => (user === '-' ? '' : user)) }),
  sequence: (number) => ({ sequence: Number(number) }),
};

/** What becomes of the copies that a server addresses to clients who listen to the subchannel. */
export class SimulatedFold extends SimulatedMachine {
  private readonly fold = new Fold();

  protected readonly commands: Command[] = [
    [
      /^for (.+): RTP ssrc=(\d+) sequence=(\d+)$/,
      (listeners, ssrc, sequence) => {
        for (const one of listeners.split(', '))
          this.route(this.fold.voice(Number(ssrc), Number(sequence)), one, 'RTP');
      },
    ],
    [
      /^for (.+):((?: [A-Z]\w+)+)(.*)$/,
      (listeners, name, words) => {
        const message = { type: lookUp(TYPES, name.trim()), ssrc: 1, ...fieldsFrom(WORDS, words) };
        for (const one of listeners.split(', ')) this.floor(message, one, name.trim());
      },
    ],
  ];

  private floor(message, listener: string, name: string): void {
    const way = this.fold.floor(message, listener, this.now);
    this.route(way, listener, name);
    const ack = way !== 'unicast' && ackOnBehalf(message, 2);
    if (ack) this.say(`server <- ${describeMessage(ack)}`);
  }

  private route(way, listener: string, name: string): void {
    if (way !== 'drop') this.say(`${way === 'unicast' ? listener : 'subchannel'} <- ${name}`);
  }
}
