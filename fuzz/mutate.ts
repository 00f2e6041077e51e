import type { Random } from './random.js';

export const MAX_INPUT_LENGTH = 65_504;
const EDGE_OCTETS = [0, 1, 2, 3, 4, 6, 0x0a, 0x20, 0x7f, 0x80, 0xbf, 0xc0, 0xfe, 0xff];

function splice(input: Buffer, at: number, removed: number, inserted: Buffer = Buffer.alloc(0)): Buffer {
  return Buffer.concat([input.subarray(0, at), inserted, input.subarray(at + removed)]);
}

function mutateOnce(
  input: Buffer,
  donors: readonly Buffer[],
  tokens: readonly Buffer[],
  random: Random,
): Buffer {
  // Half of the changes keep to 32-bit words, as the binary formats do.
  const grain = random.oneIn(2) ? 4 : 1;
  const placeIn = (bytes: Buffer) => grain * random.below(Math.floor(bytes.length / grain) + 1);
  const at = placeIn(input);
  const length = grain * (1 + random.below(8));
  const octet = input[at] ?? 0;

  switch (random.below(10)) {
    case 0:
      return splice(input, at, 1, Buffer.of(octet ^ (1 << random.below(8))));
    case 1:
      return splice(input, at, 1, Buffer.of(octet + random.below(9) - 4));
    case 2:
      return splice(input, at, 1, Buffer.of(random.pick(EDGE_OCTETS)));
    case 3:
      return splice(input, at, random.oneIn(2) ? length : 0, random.bytes(length));
    case 4:
      return splice(input, at, length);
    case 5:
      return input.subarray(0, at);
    case 6: {
      const donor = random.pick(donors);
      return splice(input, at, random.oneIn(2) ? input.length : 0, donor.subarray(placeIn(donor)));
    }
    case 7: {
      // Now and then up to a full datagram, where work that grows faster than the input shows.
      const piece = input.subarray(at, at + length);
      const times = 1 + random.below(random.oneIn(100) ? MAX_INPUT_LENGTH / length : 8);
      return splice(input, at, 0, Buffer.alloc(piece.length * times, piece.length > 0 ? piece : 0));
    }
    default: {
      const token = random.pick(tokens);
      return splice(input, at, random.oneIn(2) ? token.length : 0, token);
    }
  }
}

/** One of the parents, after one to four changes. The parents stay as they are. */
export function mutate(parents: readonly Buffer[], tokens: readonly Buffer[], random: Random): Buffer {
  let input = random.pick(parents);
  for (let changes = 1 + random.below(4); changes > 0; changes--)
    input = mutateOnce(input, parents, tokens, random);
  return input.subarray(0, MAX_INPUT_LENGTH);
}
