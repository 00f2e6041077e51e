import { randomInt } from 'node:crypto';
import type { CallFacts, Remote } from '#link';
import { amrModeRequest, encodeRtp } from '#wire';
import { codingOf, isAmr } from './coding.js';

/** Time for a request to arrive and take effect. */
const REPEAT_AFTER = 200;

/** Asks a talker for the highest AMR mode that every listener takes (RFC 4867, section 4.3.1). */
export class ModeRequests {
  private sequence = randomInt(0x8000);
  private sentAt = -Infinity;

  /** Undefined if the last one may still be on its way. */
  next(remote: Remote, { modes, ssrc, clockRate }: CallFacts, now: number): Buffer | undefined {
    const coding = codingOf(remote);
    if (!isAmr(coding) || now - this.sentAt < REPEAT_AFTER) return undefined;
    this.sentAt = now;
    return encodeRtp({
      payloadType: remote.payloadType,
      marker: false,
      sequence: this.sequence++,
      timestamp: Math.round((now * clockRate) / 1000),
      ssrc,
      payload: amrModeRequest(31 - Math.clz32(modes), coding),
    });
  }
}
