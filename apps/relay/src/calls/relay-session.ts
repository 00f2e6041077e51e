import type { CallUpdate } from '#link';
import type { FloorMessage } from '#wire';
import { verbatim } from '../legs/floor-packet.js';
import type { Leg } from '../legs/leg.js';
import { HostedCall } from './hosted-call.js';

/** A pre-established session: one leg, which it lends to calls. Between calls only Acknowledge gets through (9.3.2.1). */
export class RelaySession extends HostedCall {
  private lent?: string;

  /** Connect leaves before the call can send anything, and Disconnect after it no longer can. */
  override apply(update: CallUpdate): void {
    const loanId = this.facts.loan?.id;
    super.apply(update);
    // Nothing of one call may be repeated in the next, or between the two.
    if (loanId !== this.facts.loan?.id) for (const leg of this.legs.values()) leg.floor.noteLast();
    if (this.lent !== this.facts.loan?.id) this.endLoan();
    for (const { participantId, message } of update.deliveries)
      this.legs.get(participantId)?.floor.send(verbatim([message]));
    this.offerLeg();
  }

  /** The call hears the client in its place. */
  override upkeep(now: number): void {
    this.heard ||= this.lent !== undefined;
    super.upkeep(now);
    if (this.lent === undefined) this.offerLeg();
  }

  isGranted(): boolean {
    return false;
  }

  onVoice(leg: Leg): undefined {
    leg.traffic.drop('inactive');
  }

  onFloor(leg: Leg, _: Buffer, messages: FloorMessage[]): void {
    if (messages.some(({ type }) => type !== 'ack')) leg.traffic.drop('inactive');
  }

  onAcknowledge({ own: { participantId } }: Leg, reasonCode: number): void {
    const body = { $case: 'acknowledge', value: { reasonCode } } as const;
    this.context.reports.submit(this.id, { participantId, body, key: String(reasonCode), lasting: true });
  }

  onRerouted(leg: Leg): void {
    leg.closeShortcut();
  }

  protected override beforeRemoval(): void {
    this.endLoan();
  }

  private offerLeg(): void {
    const { loan } = this.facts;
    const [leg] = this.legs.values();
    if (!loan || !leg) return;
    this.lent = loan.id;
    const { participantId } = leg.own;
    this.context.loans.set(loan.id, {
      lender: { callId: this.id, participantId, revision: loan.revision, leg },
    });
  }

  private endLoan(): void {
    if (this.lent !== undefined) this.context.loans.set(this.lent, { lender: undefined });
    this.lent = undefined;
  }
}
