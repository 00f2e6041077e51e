import { TrunkTails } from './trunk-tails.js';

function tailsOf(...ended: [string, string[]][]) {
  const tails = new TrunkTails<string>();
  for (const [grant, contemporaries] of ended) tails.add(grant, contemporaries, 0);
  const open = (now = 0) =>
    ended.map(([name]) => name).filter((name) => tails.find((grant) => grant === name, now));
  return { tails, open };
}

it('ends a tail after 250 ms', () => {
  const { open } = tailsOf(['alice', ['alice']]);
  expect([open(249), open(250)]).toEqual([['alice'], []]);
});

it('cuts a tail for a later talker, and not for one who talked beside it', () => {
  const { tails, open } = tailsOf(['alice', ['alice', 'bob']]);
  tails.noteHeard('bob');
  expect(open()).toEqual(['alice']);
  tails.noteHeard('carol');
  expect(open()).toEqual([]);
});

it('plays the tails of two bursts in their order, and never back again', () => {
  const { tails, open } = tailsOf(['alice', ['alice']], ['bob', ['bob']]);
  tails.noteHeard('alice');
  expect(open()).toEqual(['alice', 'bob']);
  tails.noteHeard('bob');
  expect(open()).toEqual(['bob']);
});
