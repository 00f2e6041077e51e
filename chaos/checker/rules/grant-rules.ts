import { REVOKE } from '../causes.js';
import { endedBySilence, type Grant, wasCutIn } from '../grants.js';
import { ANSWER_TIME, T2_STOP_TALKING } from '../limits.js';
import { covers, crowds } from '../spans.js';
import { type Evidence, LOSSY, missedRevoke, type Rules } from './rule.js';

/** A server that never had the radio's last Floor Release takes its next request for a repeat, and T2 runs on. */
function burstAskedAt(evidence: Evidence, { radio, from, askedAt }: Grant): number {
  const last = evidence.grants.findLast((other) => other.radio === radio && other.from < from);
  const runsOn = last?.end?.type === 'release' && evidence.waivers.excuse(LOSSY, [radio], last.to);
  return runsOn ? burstAskedAt(evidence, last) : askedAt;
}

function revokeHadCause(evidence: Evidence, revoked: Grant): boolean {
  const { call, grants } = evidence;
  const { radio, askedAt, to, end } = revoked;
  const lately = { from: askedAt - ANSWER_TIME, to };
  switch (end?.cause) {
    case REVOKE.tooLong:
      return to - burstAskedAt(evidence, revoked) >= T2_STOP_TALKING;
    case REVOKE.noPermission:
      return radio.said.some(
        (at) => covers(lately, at) && !grants.some((grant) => grant.radio === radio && covers(grant, at)),
      );
    case REVOKE.preempted:
      return call.radios.some(
        (other) =>
          other !== radio &&
          other.preempts &&
          other.floor.some(({ type, at }) => type === 'request' && covers(lately, at)),
      );
    default:
      return false;
  }
}

/** One commit can end a grant and make the next, and the two messages race. */
function surelyHeld({ call }: Evidence, grant: Grant) {
  const raced = grant.end?.type === 'revoke' || endedBySilence(grant, call) || wasCutIn(grant, call);
  return { grant, from: grant.from, to: raced ? Math.max(grant.from, grant.to - ANSWER_TIME) : grant.to };
}

/** The server may rightly have ended this grant with no word reaching its radio. A planned move is no such cause. */
function mayHaveLapsed(evidence: Evidence, grant: Grant, at: number): boolean {
  return evidence.waivers.excuse(['legs', 'writes'], [grant.radio], at) || missedRevoke(evidence, grant, at);
}

export const GRANT_RULES: Rules = {
  'no more radios hold a grant than allowed': (evidence) => {
    const { call, grants } = evidence;
    const held = grants.map((grant) => surelyHeld(evidence, grant)).filter(({ from, to }) => from < to);
    return crowds(held, call.maxTalkers).flatMap((crowd) => {
      const at = crowd[0].from;
      const holders = crowd.filter(({ grant }) => !mayHaveLapsed(evidence, grant, at));
      if (holders.length <= call.maxTalkers) return [];
      return { at, what: `${holders.map(({ grant }) => grant.radio.id).join(' and ')} held one` };
    });
  },

  'no talker is cut off': (evidence) =>
    evidence.grants
      .filter((grant) => grant.cutOff && !endedBySilence(grant, evidence.call))
      .filter((grant) => !mayHaveLapsed(evidence, grant, grant.to))
      .map(({ to, radio }) => ({ at: to, what: `${radio.id} lost the floor without Floor Revoke` })),

  'no talker is revoked without cause': (evidence) =>
    evidence.grants
      .filter((grant) => grant.end?.type === 'revoke' && !revokeHadCause(evidence, grant))
      .filter(({ radio, to }) => !evidence.waivers.excuse(['legs', 'writes'], [radio], to))
      .map(({ to, radio, end }) => ({ at: to, what: `${radio.id} got revoke cause ${end?.cause ?? 0}` })),
};
