import type { HostPort } from '#settings';
import type { VoicePacket } from './traffic.js';

/** Longer than the pauses between the comfort noise of AMR. */
const LONGEST_PAUSE = 1000;

/** RTP of one SSRC from one port to another, without a long pause. */
export interface VoiceRun {
  kind: 'run';
  from: HostPort;
  to: HostPort;
  ssrc: number;
  packets: number;
  time?: number;
  lastTime?: number;
  firstSequence: number;
  /** Its sequence number has gone up. One in four of all datagrams starts like RTP, but few go on like it. */
  counts: boolean;
}

/** Sums packets up as they come, so that a long capture takes little memory. */
export class VoiceRuns {
  private readonly bySsrc = new Map<number, Map<string, VoiceRun>>();

  /** Returns the run if this packet begins one. Later packets go on changing it. */
  add({ ssrc, sequence, time }: VoicePacket, from: HostPort, to: HostPort): VoiceRun | undefined {
    const flows = this.bySsrc.get(ssrc) ?? new Map<string, VoiceRun>();
    const flow = `${from.host} ${from.port} ${to.host} ${to.port}`;
    const run = flows.get(flow);
    if (run && (time ?? 0) - (run.lastTime ?? 0) <= LONGEST_PAUSE) {
      run.packets++;
      run.lastTime = time;
      run.counts ||= sequence !== run.firstSequence;
      return undefined;
    }
    const begun: VoiceRun = {
      kind: 'run',
      from,
      to,
      ssrc,
      packets: 1,
      time,
      lastTime: time,
      firstSequence: sequence,
      counts: false,
    };
    this.bySsrc.set(ssrc, flows.set(flow, begun));
    return begun;
  }

  /** What comes after belongs to another burst, however short the pause. */
  end(ssrc: number): void {
    this.bySsrc.delete(ssrc);
  }
}
