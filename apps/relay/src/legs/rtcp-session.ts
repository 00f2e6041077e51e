import type { LegReport } from '#link';
import { encodeRtcpReport, type Quality, qualityIn, type ReceivedRtcp, ReceptionStats } from '#wire';

/** RFC 3550, section 6.2: the minimum interval, halved before the first report. */
const INTERVAL = 5000;
/** A report with one block and the CNAME, under UDP and IPv6. */
const REPORT_BITS = 8 * 112;

const randomised = (interval: number) => interval * (0.5 + Math.random());

/** The relay's side of one participant's RTCP. It receives the participant's voice, so it sends receiver reports. */
export class RtcpSession {
  dueAt = performance.now() + randomised(INTERVAL / 2);
  private stats?: ReceptionStats;
  private reported = false;
  /** What the participant last reported of the voice that it is sent. */
  private downlink?: Quality;

  reception(clockRate: number): ReceptionStats {
    return (this.stats ??= new ReceptionStats(clockRate));
  }

  noteReport({ ssrc, sender, blocks }: ReceivedRtcp, clockRate: number, now: number): void {
    if (sender) this.reception(clockRate).noteSenderReport(ssrc, sender.ntpMiddle, now);
    const [worst] = blocks.toSorted((one, other) => other.fractionLost - one.fractionLost);
    if (worst && clockRate > 0) this.downlink = qualityIn(worst, clockRate, now);
  }

  quality(now: number): Pick<LegReport, 'uplink' | 'downlink'> {
    const aged = (quality?: Quality) => quality && { ...quality, ago: now - quality.at };
    return { uplink: aged(this.stats?.quality), downlink: aged(this.downlink) };
  }

  /** `bandwidth` is `b=RR` in bit/s, which the relay and the client share. */
  nextReport(ssrc: number, now: number, bandwidth = Infinity): Buffer {
    this.dueAt = now + randomised(Math.max(INTERVAL, (1000 * 2 * REPORT_BITS) / bandwidth));
    this.reported = true;
    return this.report(ssrc, now, false);
  }

  /** One who never sent a report sends no BYE (section 6.3.7). */
  farewell(ssrc: number): Buffer | undefined {
    return this.reported ? this.report(ssrc, performance.now(), true) : undefined;
  }

  private report(ssrc: number, now: number, bye: boolean): Buffer {
    const block = this.stats?.report(now);
    return encodeRtcpReport({
      ssrc,
      cname: `floorkeeper-${ssrc.toString(16)}`,
      blocks: block ? [block] : [],
      bye,
    });
  }
}
