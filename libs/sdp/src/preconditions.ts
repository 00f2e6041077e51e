import type { Precondition } from './description.js';

// The QoS preconditions of RFC 3312. A relay has nothing to reserve, so its own side is always ready.

const LINE =
  /^(curr|des|conf):qos (?:(mandatory|optional|none) )?(e2e|local|remote) (none|send|recv|sendrecv)$/;
const SEGMENTS = ['e2e', 'local', 'remote'] as const;
const OTHER_SIDE = { e2e: 'e2e', local: 'remote', remote: 'local' } as const;
const OWN_PART = { e2e: 'send', local: 'sendrecv', remote: 'none' } as const;
const OTHER_WAY = { none: 'none', send: 'recv', recv: 'send', sendrecv: 'sendrecv' } as const;

export function readPrecondition(attribute: string): Precondition | undefined {
  const [, kind, strength, segment, direction] = LINE.exec(attribute.toLowerCase()) ?? [];
  if (!kind || (kind === 'des') !== (strength !== undefined)) return undefined;
  return { kind, segment, direction, ...(strength && { strength }) } as Precondition;
}

export function writePrecondition({ kind, strength, segment, direction }: Precondition): string {
  return [`${kind}:qos`, strength, segment, direction].filter(Boolean).join(' ');
}

type Direction = Precondition['direction'];

const waysOf = (direction: Direction) => (['send', 'recv'] as const).filter((way) => direction.includes(way));
const directionOf = (ways: string[]) => (ways.length === 2 ? 'sendrecv' : (ways[0] ?? 'none')) as Direction;

/** Section 5.2. While the offerer's side is not ready, the answer asks to be told when it is (section 7). */
export function answerPreconditions(offered: readonly Precondition[]): Precondition[] {
  const mirrored = offered.map((line) => ({
    ...line,
    segment: OTHER_SIDE[line.segment],
    direction: OTHER_WAY[line.direction],
  }));
  const linesOf = (kind: Precondition['kind'], segment: Precondition['segment']) =>
    mirrored.filter((line) => line.kind === kind && line.segment === segment);
  const segments = SEGMENTS.filter((one) => mirrored.some(({ segment }) => segment === one));
  const readyWays = (segment: Precondition['segment']) => {
    const reported = linesOf('curr', segment).flatMap(({ direction }) => waysOf(direction));
    return [...new Set([...waysOf(OWN_PART[segment]), ...reported])];
  };

  const desired = segments.flatMap((segment) => linesOf('des', segment));
  const confirmations = desired.flatMap(({ strength, segment, direction }): Precondition[] => {
    const unmet = waysOf(direction).filter((way) => !readyWays(segment).includes(way));
    return strength === 'mandatory' && unmet.length > 0
      ? [{ kind: 'conf', segment, direction: directionOf(unmet) }]
      : [];
  });
  const current = segments.map((segment): Precondition => ({
    kind: 'curr',
    segment,
    direction: directionOf(readyWays(segment)),
  }));
  return [...current, ...desired, ...confirmations];
}
