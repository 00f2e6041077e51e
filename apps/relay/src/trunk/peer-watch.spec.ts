import { PeerWatch } from './peer-watch.js';

const rounds = (watch: PeerWatch<string>, count: number) =>
  Array.from({ length: count }, () => [...watch.nextProbes()]).flat();

function watching(...calls: string[]) {
  const watch = new PeerWatch<string>();
  for (const call of calls) watch.share('peer', call);
  return watch;
}

it('sends a peer one probe a round, signed by each shared call in turn', () => {
  expect(rounds(watching('a', 'b', 'c'), 4).map(({ call }) => call)).toEqual(['a', 'b', 'c', 'a']);
});

it('names a peer that has left eight probes unanswered, until it answers one', () => {
  const watch = watching('a');
  rounds(watch, 8);
  expect(watch.unheard).toEqual([]);
  const [{ number }] = rounds(watch, 1);
  const [first] = watch.unheard;
  expect(first.relayId).toBe('peer');
  watch.onEcho('peer', number);
  expect(watch.unheard).toEqual([]);
  rounds(watch, 9);
  expect(watch.unheard[0].spell).not.toBe(first.spell);
});

it('takes no echo that is repeated, early or from another relay', () => {
  const watch = watching('a');
  const [{ number }] = rounds(watch, 1);
  watch.onEcho('peer', number);
  rounds(watch, 9);
  watch.onEcho('peer', number);
  watch.onEcho('peer', number + 10);
  watch.onEcho('other', number + 9);
  expect(watch.unheard).toHaveLength(1);
});

it('keeps its count while a roster changes, and forgets a peer with the last shared call', () => {
  const watch = watching('a');
  rounds(watch, 9);
  watch.unshare('peer', 'a');
  watch.share('peer', 'b');
  expect(watch.unheard).toHaveLength(1);
  watch.unshare('peer', 'b');
  expect(rounds(watch, 1)).toEqual([]);
  expect(watch.unheard).toEqual([]);
});
