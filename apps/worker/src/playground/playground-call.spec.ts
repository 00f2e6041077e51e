import { jest } from '@jest/globals';
import { PlaygroundCall } from './playground-call.js';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

it('keeps no voice for a page that is behind, and holds up no other page', () => {
  const call = new PlaygroundCall('a', 'single-talker');
  let hear;
  call.add({ onMessage() {}, onVoice: (listener) => (hear = listener), tick() {}, view: () => ({}) });
  const [slow, quick] = [0, 1].map(() => {
    const page = {
      behind: false,
      sounds: [],
      closed: new AbortController().signal,
      isBehind: () => page.behind,
      push: ({ frames = [] }) => page.sounds.push(...frames.map(({ sound }) => sound)),
    };
    call.admit(page);
    return page;
  });
  call.start();
  for (const sound of ['first', 'second', 'third']) {
    slow.behind = sound === 'second';
    hear({ sound });
    jest.advanceTimersByTime(20);
  }
  expect(slow.sounds).toEqual(['first', 'third']);
  expect(quick.sounds).toEqual(['first', 'second', 'third']);
});
