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

describe('a removal that the last one overtakes', () => {
  const removal = (version: number, { participantId, epoch }: Leg) => ({
    previous: version - 10,
    version,
    removedParticipants: [participantId],
    tombstones: [{ participantId, epoch }],
  });
  const [first, last] = [removal(30, bob), { ...removal(40, alice), gone: true }];

  it.each([
    ['comes after it', [last, first]],
    ['waits behind a gap', [first, last]],
  ])('is not undone by a rollback if it %s', (_, removals) => {
    const bench = new Bench(['a']);
    const snapshot = { previous: 0, snapshot: true, legs: [alice, bob] };
    for (const fields of [{ ...snapshot, version: 10 }, ...removals, { ...snapshot, version: 50 }]) {
      const head = emptyUpdate({ callId: 'call', relayId: 'relay', epoch: 1, ...fields });
      bench.receive({ $case: 'update', value: { ...head, ...fields } });
    }
    bench.pass(50);
    expect(bench.applied.at(-1)).toMatchObject({ version: 50, legs: [] });
    expect(bench.batches[0].tombstones).toEqual(expect.arrayContaining(first.tombstones));
  });
});

describe('a standby that takes over while it is behind', () => {
  let bench: Bench;
  const deliveries = [{ participantId: 'alice', message: Buffer.from('taken'), lasting: true }];
  const delivered = () => bench.applied.flatMap(({ version, deliveries }) => deliveries.map(() => version));

  function update(previous: number, version: number, fields = {}): void {
    const head = emptyUpdate({ callId: 'call', relayId: 'relay', epoch: 1, previous, version });
    bench.receive({ $case: 'update', value: { ...head, deliveries, ...fields } });
  }

  beforeEach(() => {
    bench = new Bench(['a'], 'other');
    update(0, 10, { snapshot: true, deliveries: [] });
    update(20, 30);
    bench.seat('relay.1', 2);
  });

  it("repeats none of its predecessor's messages, and has the floor announced", () => {
    update(10, 20);
    update(30, 40);
    bench.pass(50);
    expect(bench.applied.map(({ version }) => version)).toEqual([10, 20, 30, 40]);
    expect(delivered()).toEqual([40]);
    expect(bench.batches).toMatchObject([{ term: 2, inputs: [{ body: { $case: 'tookOver' } }] }]);
  });

  it('repeats none of them with a snapshot', () => {
    update(30, 40, { snapshot: true });
    expect(delivered()).toEqual([40]);
  });

  it('delivers those of a new call with the same ID, whatever its versions', () => {
    update(30, 40, { gone: true, deliveries: [] });
    update(0, 1, { snapshot: true, epoch: 2 });
    update(1, 2, { epoch: 2 });
    expect(delivered()).toEqual([1, 2]);
  });
});
