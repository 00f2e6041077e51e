import type { ListeningReport } from '../events.js';
import type { BearerInput } from '../machines/bearer/state.js';
import type { BearerReceiver, Subscription } from './bearer-receiver.js';

interface Stay {
  bearer: BearerReceiver;
  groupId: string;
  subscription: Subscription;
  reported?: ListeningReport['status'];
  linger?: NodeJS.Timeout;
}

/** One call's use of bearers: the one that it listens to, and those that it has just left and still reads. */
export class Listening {
  private current?: Stay;
  private readonly stays = new Set<Stay>();

  constructor(
    private readonly call: { onReport(report: ListeningReport): void; onInput(input: BearerInput): void },
  ) {}

  start(bearer: BearerReceiver, groupId: string): void {
    const known = [...this.stays].find((stay) => stay.bearer === bearer && stay.groupId === groupId);
    if (known && known === this.current) return;
    this.leave();
    clearTimeout(known?.linger);
    this.current = known ?? this.subscribe(bearer, groupId);
    this.report(this.current, true);
  }

  leave(): void {
    const stay = this.current;
    if (!stay) return;
    this.current = undefined;
    stay.linger = setTimeout(() => this.end(stay), stay.bearer.timers.linger);
    this.call.onReport({ status: 'not-listening', groupId: stay.groupId, bearer: stay.bearer });
  }

  close(): void {
    for (const stay of this.stays) this.end(stay);
    this.current = undefined;
  }

  private subscribe(bearer: BearerReceiver, groupId: string): Stay {
    const subscription = bearer.subscribe(groupId, {
      onChange: (again) => this.report(stay, again),
      onInput: (input) => this.call.onInput(input),
      onReceiverClosed: () => {
        if (stay === this.current) this.leave();
        this.end(stay);
      },
    });
    const stay: Stay = { bearer, groupId, subscription };
    this.stays.add(stay);
    return stay;
  }

  private report(stay: Stay, again: boolean): void {
    const { bearer, groupId, subscription } = stay;
    const tmgi = subscription.receivedTmgi();
    const status = tmgi === undefined ? 'general-purpose' : 'subchannel';
    if (stay !== this.current || (status === stay.reported && !again)) return;
    stay.reported = status;
    this.call.onReport({ status, groupId, bearer, tmgi });
  }

  private end(stay: Stay): void {
    clearTimeout(stay.linger);
    this.stays.delete(stay);
    stay.subscription.cancel();
  }
}
