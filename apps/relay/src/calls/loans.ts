import type { Leg } from '../legs/leg.js';
import type { Reports } from '../link/reports.js';

interface Party {
  callId: string;
  participantId: string;
  revision: number;
}

interface Sides {
  lender?: Party & { leg: Leg };
  borrower?: Party & { take(leg: Leg): void; giveBack(): void };
}

/** A session commits a loan before the call does. */
const SECOND_SIDE_WITHIN = 2000;
const REPORT_INTERVAL = 1000;

/**
 * Brings sessions and the calls that borrow their legs together, in whichever order their updates come. A leg serves a
 * call only while both say so. The workers are told for as long as the two disagree.
 */
export class Loans {
  private readonly loans = new Map<string, Sides>();
  /** When each is next to be reported. */
  private readonly broken = new Map<Sides, number>();

  constructor(private readonly reports: Pick<Reports, 'submit'>) {}

  set(id: string, side: Sides, now = performance.now()): void {
    const loan = this.loans.get(id) ?? {};
    const wasWhole = loan.lender !== undefined && loan.borrower !== undefined;
    const { borrower: former } = loan;
    const { lender, borrower } = Object.assign(loan, side);
    if (lender && borrower) borrower.take(lender.leg);
    else if (wasWhole) former?.giveBack();

    if (lender ?? borrower) this.loans.set(id, loan);
    else this.loans.delete(id);
    if (lender?.revision === borrower?.revision) this.broken.delete(loan);
    else if (wasWhole) this.broken.set(loan, now);
    else if (!this.broken.has(loan)) this.broken.set(loan, now + SECOND_SIDE_WITHIN);
  }

  report(now: number): void {
    for (const [loan, reportAt] of this.broken) {
      const party = loan.lender ?? loan.borrower;
      if (!party || now < reportAt) continue;
      this.broken.set(loan, now + REPORT_INTERVAL);
      const { callId, participantId } = party;
      this.reports.submit(callId, { participantId, body: { $case: 'brokenLoan', value: {} }, key: 'loan' });
    }
  }
}
