import { jobChangeFor } from './call-deadline.js';

const NOW = 1000;

it.each([
  ['a call without a job gets one', 5000, undefined, 'replace'],
  ['an earlier deadline gets a new job', 2000, 5000, 'replace'],
  ['a job that is overdue is given up', 5000, 900, 'replace'],
  ['a later deadline postpones the job', 5000, 1500, 'postpone'],
  ['a job that is right is left', 1500, 1500, undefined],
  ['so is one that is only a little early', 4020, 4000, undefined],
])('%s', (_, deadline, dueAt, change) => {
  expect(jobChangeFor(deadline, dueAt, NOW)).toBe(change);
});
