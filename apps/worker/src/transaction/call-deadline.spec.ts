import { jobChangeFor } from './call-deadline.js';

const NOW = 1000;

it.each([
  ['a new call gets a job', 5000, undefined, {}, 'replace'],
  ['an earlier deadline gets a new job', 2000, 5000, {}, 'replace'],
  ['an earlier deadline gets a new job, even from the job in hand', 1002, 1005, { woken: true }, 'replace'],
  ['a job that is overdue is given up', 5000, 900, {}, 'replace'],
  ['the job in hand is used again', 2000, 990, { woken: true }, 'repeat'],
  ['so is one that came early', 2000, 2000, { woken: true }, 'repeat'],
  ['a grant postpones the job of T7', 5000, 1500, { events: [{ type: 'granted' }] }, 'postpone'],
  ['an idle floor postpones the job of T1', 2000, 1500, { events: [{ type: 'idle' }] }, 'postpone'],
  ['a grant leaves a job that is right', 1500, 1500, { events: [{ type: 'granted' }] }, undefined],
  ['voice, which only moves T1 later, leaves the job', 5000, 4000, {}, undefined],
])('%s', (_, deadline, dueAt, step, change) => {
  expect(jobChangeFor(deadline, dueAt, { now: NOW, woken: false, events: [], ...step })).toBe(change);
});
