import assert from 'node:assert/strict';
import { classifyPacket, SrtcpContext, type SrtcpKeys } from '#wire';
import { mutate } from '../mutate.js';
import type { Random } from '../random.js';
import { fromHex, type Target } from '../target.js';
import { target as floor } from './floor.js';

const tokens = fromHex('80000000', '00000000', 'ffffffff', '20000001');
const firstKeys = { masterKey: Buffer.alloc(16, 1), masterSalt: Buffer.alloc(12, 2), mki: Buffer.alloc(0) };
const sender = new SrtcpContext(firstKeys);
const receiver = new SrtcpContext(firstKeys);
let index = 0;

function rekey(random: Random): void {
  const keys: SrtcpKeys = {
    masterKey: random.bytes(16),
    masterSalt: random.bytes(12),
    mki: random.bytes(random.pick([0, 4, 4, 8])),
  };
  sender.rekey(keys);
  receiver.rekey(keys);
}

/** Each input is offered as it is, then protected and offered damaged, intact, and a second time. */
export const target: Target = {
  corpus: floor.corpus,
  tokens,

  check(input, random) {
    if (random.oneIn(100_000) || index === 100) rekey(random);
    assert.ok('problem' in receiver.unprotect(input), 'An unprotected packet was accepted');
    if (classifyPacket(input) !== 'rtcp') return false;

    const genuine = sender.protect(input, index++);
    const damaged = mutate([genuine], tokens, random);
    if (!damaged.equals(genuine))
      assert.ok('problem' in receiver.unprotect(damaged), 'A forgery was accepted');
    assert.deepEqual(receiver.unprotect(genuine), { packet: input });
    assert.deepEqual(receiver.unprotect(genuine), { problem: 'replayed' });
    return true;
  },
};
