import type { CallUpdate, Leg } from '../generated/floorlink/v1/floor_link.js';
import { emptyUpdate } from '../messages.js';
import { Bench } from './testing/bench.js';

const legOf = (participantId: string, epoch: number) => ({ participantId, epoch }) as Leg;
const [alice, bob] = [legOf('alice', 7), legOf('bob', 8)];

describe('a snapshot after the removal of a participant', () => {
  let bench: Bench;

  function update(previous: number, version: number, fields: Partial<CallUpdate>): void {
    const head = emptyUpdate({ callId: 'call', relayId: 'relay', epoch: 1, previous, version });
    bench.receive({ $case: 'update', value: { ...head, ...fields } });
    bench.pass(50);
  }

  beforeEach(() => {
    bench = new Bench(['a']);
    update(0, 10, { snapshot: true, legs: [alice, bob] });
    update(10, 20, { removedParticipants: ['bob'], tombstones: [{ participantId: 'bob', epoch: 8 }] });
  });

  it('does not bring it back when a rollback has, and has it released again', () => {
    update(10, 30, { snapshot: true, legs: [alice, bob] });
    expect(bench.applied.at(-1)).toMatchObject({ version: 30, legs: [alice] });
    expect(bench.batches).toMatchObject([{ tombstones: [{ participantId: 'bob', epoch: 8 }] }]);
  });

  it('brings a later participant of the same ID', () => {
    update(20, 30, { snapshot: true, legs: [alice, legOf('bob', 9)] });
    expect(bench.applied.at(-1)?.legs).toHaveLength(2);
    expect(bench.batches).toEqual([]);
  });
});
