import { Injectable } from '@nestjs/common';
import { viewOf } from '#arbitration';
import { SdpError } from '#sdp';
import { CallIndex, type ParticipantRecord, type SessionRecord } from '#store';
import { CallRunner } from '../transaction/call-runner.js';
import { type CallTransaction, isOpen } from '../transaction/call-transaction.js';
import { CLIENT, stepSession } from '../transaction/session-steps.js';
import { Signalling } from '../transaction/signalling.js';
import { borrowLeg, formatOfLender, type Lender, lenderIn } from './borrowed-leg.js';

type Loan = NonNullable<SessionRecord['loan']>;

function endLoan(tx: CallTransaction, participantId: string, loanId: string): void {
  const participant = tx.roster.get(participantId);
  if (participant?.loan?.id === loanId) tx.release(participant, 'free-resources');
}

/** Returns whether the call still has the leg. */
function followLender(tx: CallTransaction, loan: Loan, lender: Lender): boolean {
  const participant = tx.roster.get(loan.participantId);
  const call = tx.stored;
  if (!isOpen(call) || viewOf(call.floor).state === 'releasing') return false;
  if (participant?.loan?.id !== loan.id || participant.phase !== 'live') return false;
  if (participant.loan.revision === loan.revision) return true;

  let format;
  try {
    // One that has disabled its audio line keeps its format.
    format = lender.client.remote?.rtp && formatOfLender(call, lender, participant);
  } catch (error) {
    if (!(error instanceof SdpError)) throw error;
    return false;
  }
  tx.step({ kind: 'reach', participantIds: [participant.member.id], reachable: true });
  const revised = { ...participant, loan: { ...participant.loan, revision: loan.revision } };
  tx.retell(borrowLeg(tx, revised, lender, format).member);
  return true;
}

/**
 * A session and a call have a lock each, so no commit can change both. The session commits first and says whose the
 * leg is. If the call's commit never follows, or either ends the loan alone, their relay sees them disagree and has it
 * mended here. Each step looks afresh under a lock, so it can be repeated or overtaken.
 */
@Injectable()
export class SessionLoans {
  constructor(
    private readonly index: CallIndex,
    private readonly runner: CallRunner,
    private readonly signalling: Signalling,
  ) {}

  /** For a relay's report, about a session's client or a call's participant. */
  async mend(id: string, participantId: string): Promise<void> {
    const [participant] = await this.index.participants(id, [participantId]);
    if (!participant?.loan) return this.reconcile(id);
    if (await this.dropUnlessLent(id, participant)) return;
    await this.reconcile(participant.loan.sessionId);
  }

  /** A relay that is silent reports nothing, so the loans on it that their sessions have ended are looked for. */
  async mendOn(relayId: string, callId: string): Promise<void> {
    const roster = await this.index.participants(callId, await this.index.participantIds(callId));
    const there = roster.filter(({ place, phase }) => place.relayId === relayId && phase === 'live');
    await Promise.all(there.map((participant) => this.dropUnlessLent(callId, participant)));
  }

  /**
   * Brings the call's participant up to date after a change to the session. If there is none, ConnectSession may be between
   * its commits, and then follows by itself.
   */
  async follow(sessionId: string, { id, callId, participantId }: Loan): Promise<void> {
    const [participant] = await this.index.participants(callId, [participantId]);
    if (participant?.loan?.id === id) await this.reconcile(sessionId, id);
  }

  /** The call has no use for the leg. */
  giveUp(sessionId: string, loanId: string): Promise<void> {
    return this.runner.run(sessionId, {}, (tx) => {
      if (tx.stored?.session?.loan?.id === loanId) stepSession(tx, { kind: 'call-released' });
    });
  }

  /** The session has ended the loan. */
  takeBack({ id, callId, participantId }: Loan): Promise<void> {
    return this.signalling.runAndConfirm(callId, { participants: [participantId] }, (tx) =>
      endLoan(tx, participantId, id),
    );
  }

  /** Brings the call's participant up to date with the session, or disconnects the session if there is none. */
  private async reconcile(sessionId: string, onlyLoanId?: string): Promise<void> {
    const lender = await this.runner.run(
      sessionId,
      { participants: [CLIENT] },
      (tx) => tx.stored?.session && lenderIn(tx),
    );
    const loan = lender?.record.session.loan;
    if (!lender || !loan || loan.id !== (onlyLoanId ?? loan.id)) return;
    const { callId, participantId } = loan;
    const [seen] = await this.index.participants(callId, [participantId]);
    const participants = [participantId, seen?.hop?.partnerId ?? []].flat();
    const follow = (tx: CallTransaction) => followLender(tx, loan, lender);
    if (!(await this.runner.run(callId, { participants }, follow))) await this.giveUp(sessionId, loan.id);
  }

  /** Returns whether it was dropped. */
  private async dropUnlessLent(callId: string, { member, loan }: ParticipantRecord): Promise<boolean> {
    if (!loan || (await this.index.call(loan.sessionId))?.session?.loan?.id === loan.id) return false;
    await this.runner.run(callId, { participants: [member.id] }, (tx) => endLoan(tx, member.id, loan.id));
    return true;
  }
}
