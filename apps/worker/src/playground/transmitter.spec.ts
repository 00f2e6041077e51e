import { Transmitter } from './transmitter.js';

/** Frames of 160 octets, each filled with its number. */
const frames = (...numbers: number[]) => numbers.map((number) => Buffer.alloc(160, number));
const second = Buffer.alloc(8000);

function setUp() {
  const sent = [];
  return {
    sent,
    transmitter: new Transmitter({ sendVoice: (frame) => sent.push(frame[0]) > 0 }, frames(1, 2, 3)),
  };
}

it('repeats its phrase, and starts it again at each press', () => {
  const { sent, transmitter } = setUp();
  transmitter.hold(0, 'phrase');
  transmitter.advance(4);
  transmitter.letGo(0);
  transmitter.advance(4);
  transmitter.hold(0, 'phrase');
  transmitter.advance(2);
  expect(sent).toEqual([1, 2, 3, 1, 1, 2]);
});

it('takes voice only from the page that has held the button longest', () => {
  const { sent, transmitter } = setUp();
  const bothSpeak = () => [0, 1].forEach((page) => transmitter.speak(page, frames(10 + page)[0]));
  bothSpeak();
  transmitter.hold(1, 'microphone');
  transmitter.hold(0, 'microphone');
  bothSpeak();
  transmitter.letGo(1);
  bothSpeak();
  transmitter.advance(1);
  expect(sent).toEqual([11, 10]);
});

it('lets a microphone get no more than a second ahead of the clock', () => {
  const { sent, transmitter } = setUp();
  transmitter.hold(0, 'microphone');
  transmitter.advance(50);
  for (let flood = 0; flood < 10; flood++) transmitter.speak(0, second);
  expect(sent).toHaveLength(50);
  transmitter.advance(3);
  transmitter.speak(0, second);
  expect(sent).toHaveLength(53);
});
