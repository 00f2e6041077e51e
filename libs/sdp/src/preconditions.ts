import type { Precondition } from './description.js';

// The QoS preconditions of RFC 3312. A relay has nothing to reserve, so its own side is always ready.

const LINE =
  /^(curr|des|conf):qos (?:(mandatory|optional|none) )?(e2e|local|remote) (none|send|recv|sendrecv)$/;
const SEGMENTS = ['e2e', 'local', 'remote'] as const;
const OTHER_SIDE = { e2e: 'e2e', local: 'remote', remote: 'local' } as const;
const OTHER_WAY = { none: 'none', send: 'recv', recv: 'send', sendrecv: 'sendrecv' } as const;

export function readPrecondition(attribute: string): Precondition | undefined {
  const [, kind, strength, segment, direction] = LINE.exec(attribute.toLowerCase()) ?? [];
  if (!kind || (kind === 'des') !== (strength !== undefined)) return undefined;
  return { kind, segment, direction, ...(strength && { strength }) } as Precondition;
}

export function writePrecondition({ kind, strength, segment, direction }: Precondition): string {
  return [`${kind}:qos`, strength, segment, direction].filter(Boolean).join(' ');
}

/** Section 5.2. While the offerer's side is not ready, the answer asks to be told when it is (section 7). */
export function answerPreconditions(offered: readonly Precondition[]): Precondition[] {
  const mirrored = offered.map((line) => ({
    ...line,
    segment: OTHER_SIDE[line.segment],
    direction: OTHER_WAY[line.direction],
  }));
  const desired = mirrored.filter(({ kind }) => kind === 'des');
  const segments = SEGMENTS.filter((one) => mirrored.some(({ segment }) => segment === one));
  const statusOf = (segment: Precondition['segment']) =>
    segment === 'local'
      ? 'sendrecv'
      : (mirrored.find((line) => line.kind === 'curr' && line.segment === segment)?.direction ?? 'none');
  const unmet = desired.filter(
    ({ strength, segment, direction }) =>
      strength === 'mandatory' && direction !== 'none' && !statusOf(segment).includes(direction),
  );
  return [
    ...segments.map((segment) => ({ kind: 'curr' as const, segment, direction: statusOf(segment) })),
    ...SEGMENTS.flatMap((one) => desired.filter(({ segment }) => segment === one)),
    ...unmet.map(({ segment, direction }) => ({ kind: 'conf' as const, segment, direction })),
  ];
}
