import { setImmediate as nextTurn } from 'node:timers/promises';
import { LONGEST_WAIT, StallWatch } from '../foundation/stall-watch.js';
import { useClock } from '../legs/testing/leg-rig.js';
import { FanOutScheduler } from './fan-out-scheduler.js';

const clock = useClock();

function largeCall() {
  const lease = { activeUntil: Infinity };
  const scheduler = new FanOutScheduler(new StallWatch(lease));
  const sent = [];
  const slices = ['a', 'b'].map((name) => ({ size: 1, send: (packet) => sent.push(`${packet}${name}`) }));
  const say = (text) => {
    const packet = Buffer.from(text);
    scheduler.addVoice(packet, slices);
    // The socket's memory holds the next packet by now.
    packet.fill(0);
  };
  const turns = async (count) => {
    while (count-- > 0) await nextTurn();
    return sent;
  };
  return { lease, say, turns };
}

it('sends voice in order, one slice for each turn of the event loop', async () => {
  const { say, turns } = largeCall();
  ['1', '2'].forEach(say);
  expect(await turns(1)).toEqual(['1a']);
  expect(await turns(4)).toEqual(['1a', '1b', '2a', '2b']);
});

it('drops voice that has waited too long', async () => {
  const { say, turns } = largeCall();
  say('1');
  clock.now += LONGEST_WAIT + 1;
  say('2');
  expect(await turns(4)).toEqual(['2a', '2b']);
});

it("sends no more once another process may have the relay's ID", async () => {
  const { lease, say, turns } = largeCall();
  say('1');
  await turns(1);
  lease.activeUntil = -Infinity;
  expect(await turns(2)).toEqual(['1a']);
});
