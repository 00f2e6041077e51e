import {
  type ConversationState,
  DEFAULT_BEARER_TIMERS,
  endsWithUnmap,
  stepConversation,
  waitAfterCopies,
} from '../index.js';
import { amountOf, timersFrom } from './scenario-words.js';
import { type Command, SimulatedMachine } from './simulated-machine.js';

const COPIES = { mapped: 'general purpose <- Map', unmapping: 'subchannel <- Unmap' };

/** The machine of 10.2 as a worker runs it, and its copies as a relay sends them. */
export class SimulatedConversation extends SimulatedMachine {
  private state?: ConversationState;
  private listeners = 0;
  private sent = 0;
  private nextCopyAt?: number;
  private workerLag = 0;
  private readonly settings;

  constructor(words) {
    super();
    this.settings = timersFrom(DEFAULT_BEARER_TIMERS, words);
  }

  protected readonly commands: Command[] = [
    [/^a subchannel is allotted$/, () => this.step({ kind: 'allotted' })],
    [/^(\d+) listen$/, (count) => (this.listeners = Number(count))],
    [
      /^traffic(?: (\S+) ago)?$/,
      (ago = '0') => this.step({ kind: 'traffic', lastAt: this.now - amountOf(ago) }),
    ],
    [/^all are back on unicast$/, () => this.step({ kind: 'all-on-unicast' })],
    [/^signalling moves it to unicast$/, () => this.step({ kind: 'move-to-unicast' })],
    [/^signalling releases the call$/, () => this.enter(undefined, true)],
    [/^the worker lags by (\S+)$/, (time) => (this.workerLag = amountOf(time))],
    [/^wake$/, () => this.tick()],
  ];

  protected override timers() {
    return [
      [this.state && this.state.until + this.workerLag, () => this.tick()],
      [this.nextCopyAt, () => this.sendCopy()],
    ];
  }

  private tick(): void {
    this.step({ kind: 'tick', listeners: this.listeners });
  }

  private step(input): void {
    const { state, unmapped } = stepConversation(this.settings, this.state, input, this.now);
    if (unmapped) this.say(`signalling <- unmapped ${unmapped}`);
    this.enter(state, false);
  }

  private enter(state: ConversationState | undefined, callReleased: boolean): void {
    const before = this.state?.name;
    this.state = state;
    if (state?.name === before) return;
    if (!state && before !== 'lingering' && endsWithUnmap(this.settings, before, this.sent, callReleased))
      this.say(COPIES.unmapping);
    this.sent = 0;
    this.nextCopyAt = undefined;
    if (state && state.name !== 'lingering') this.sendCopy();
    this.say(`state ${state?.name ?? 'start-stop'}`);
  }

  private sendCopy(): void {
    this.say(COPIES[this.state.name]);
    const wait = waitAfterCopies(this.settings, this.state.name, ++this.sent);
    this.nextCopyAt = wait === undefined ? undefined : this.now + wait;
  }
}
