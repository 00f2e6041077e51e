import { Listening } from '#api';
import type { BearerReceiver, ListeningReport } from '#participant';
import { waitFor } from '#runtime';
import type { Random } from '../fuzz/random.js';
import type { ApplicationServer } from './application-server.js';
import type { User } from './user.js';

const REPORTS: Record<ListeningReport['status'], Listening> = {
  'not-listening': Listening.LISTENING_NOT_LISTENING,
  'general-purpose': Listening.LISTENING_GENERAL_PURPOSE,
  subchannel: Listening.LISTENING_SUBCHANNEL,
};

/** A user within reach of the bearer. Its reports go to the application server one after another, as by SIP. */
export class BearerListener {
  private reports = Promise.resolve();
  private listens = false;

  constructor(
    private readonly user: User,
    private readonly receiver: BearerReceiver,
    private readonly server: ApplicationServer,
    private readonly onFailure: (error: unknown) => void,
  ) {
    user.radio.on('listening', ({ status }) => {
      if (this.listens) this.report(status);
    });
  }

  listen(): void {
    this.listens = true;
    this.user.radio.listenTo(this.receiver, this.user.callId);
  }

  /** A spell on the bearer, and one on unicast. It lets go of the bearer once its report has been answered. */
  async roam(random: Random, over: () => boolean): Promise<void> {
    this.listen();
    await waitFor(over, 500 + random.below(4000));
    this.listens = false;
    this.report('not-listening');
    await this.reports;
    this.user.radio.leaveBearer();
    await waitFor(over, 100 + random.below(1500));
  }

  private report(status: ListeningReport['status']): void {
    this.reports = this.reports
      .then(() => this.server.reportListening(this.user, REPORTS[status]))
      .catch(this.onFailure);
  }
}
