import { agreedFloorParameters, answerFloorParameters } from './index.js';

const limits = { queueing: true, maxPriority: 7, floorSsrc: 99 };

it.each([
  ['14.3.1 adds nothing that was not offered', {}, limits, {}],
  ['14.3.2 accepts queueing', { queueing: true }, limits, { queueing: true }],
  ['14.3.2 leaves queueing out where it is off', { queueing: true }, { ...limits, queueing: false }, {}],
  ['14.3.3 lowers the priority', { priority: 200 }, limits, { priority: 7 }],
  ['14.3.3 never raises it', { priority: 0 }, limits, { priority: 0 }],
  ['14.3.3 leaves it out where it is not used', { priority: 5 }, { ...limits, maxPriority: undefined }, {}],
  ['14.3 gives its own mc_floor_ssrc', { floorSsrc: 0 }, limits, { floorSsrc: 99 }],
  [
    '14.3 echoes nothing else',
    { noFloorControl: true, implicitRequest: true, granted: true, audioSsrc: 1 },
    limits,
    {},
  ],
])('the answerer: %s', (_, offered, own, answer) => {
  expect(answerFloorParameters(offered, own)).toStrictEqual(answer);
});

const all = { queueing: true, priority: 5, implicitRequest: true, granted: true, floorSsrc: 1 };

it.each([
  [
    'discards extras, but keeps the SSRCs',
    {},
    { ...all, audioSsrc: 2, noFloorControl: true },
    { floorSsrc: 1, audioSsrc: 2 },
  ],
  ['loses what was not answered', all, {}, {}],
  ['takes no priority above its offer', all, { ...all, priority: 9, floorSsrc: 3 }, { ...all, floorSsrc: 3 }],
  ['takes no grant that it did not ask for', { granted: true }, all, { floorSsrc: 1 }],
  [
    'drops floor parameters without floor control',
    { ...all, noFloorControl: true },
    { ...all, noFloorControl: true },
    { noFloorControl: true, floorSsrc: 1 },
  ],
])('14.4 the offerer %s', (_, offered, answered, agreed) => {
  expect(agreedFloorParameters(offered, answered)).toStrictEqual(agreed);
});
