export function streamIdParts(id: string): [time: number, sequence: number] {
  const [time = 0, sequence = 0] = id.split('-').map(Number);
  return [time, sequence];
}

export function isAfter(id: string, other: string): boolean {
  const [time, sequence] = streamIdParts(id);
  const [otherTime, otherSequence] = streamIdParts(other);
  return time === otherTime ? sequence > otherSequence : time > otherTime;
}
