import { RULES } from '../chaos/checker/check.js';
import { LEDGER_RULES } from './ledger.js';
import { simulate, SLOW } from './testing/simulate.js';

it(
  'catches every sabotage, and has one for every rule',
  async () => {
    const { stdout, exitCode } = await simulate('--sabotage each --schedules 2000');
    const broken = new Set([...stdout.matchAll(/^Seed \d+ broke "(.+?)"/gm)].map(([, rule]) => rule));
    expect(stdout).not.toContain('No schedule broke');
    expect(broken).toEqual(new Set([...Object.keys(RULES), 'nothing leaks', ...LEDGER_RULES]));
    expect(exitCode).toBe(1);
  },
  SLOW,
);
