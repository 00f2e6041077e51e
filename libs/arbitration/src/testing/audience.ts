import type { Audience, Gate, Member } from '../index.js';

// What a relay does with an audience and with a gate.

export function reaches(audience: Audience, member: Member): boolean {
  if (audience.kind === 'one') return audience.participantId === member.id;
  if (audience.except.includes(member.id)) return false;
  if (audience.earlyClientsOnly && !member.earlyClient) return false;
  return member.constituentGroup === true || (audience.listening?.includes(member.listening) ?? true);
}

/** The talkers whose voice reaches a member. */
export function heardBy(gate: Gate, member: Member, now: number): Gate['talkers'] {
  if (gate.holdEarlyMedia) return [];
  const overridden = gate.talkers.some(
    (one) => one.participantId === member.id && one.stream === 'overridden',
  );
  const hearsBoth = overridden || member.constituentGroup || member.listening === 'both';
  return gate.talkers.filter(
    ({ participantId, stream, until = Infinity }) =>
      participantId !== member.id && now < until && (!stream || hearsBoth || stream === member.listening),
  );
}
