import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '#settings';
import { releasedProgram } from './released-build.js';

const MEASURES =
  'scripts bursts ladder shares group-size live-calls workers voice groups large-call full-relay bearer call-set-up soak'.split(
    ' ',
  );

beforeAll(releasedProgram, 600_000);

it('runs every measure of the benchmark at a tiny size', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'floorkeeper-'));
  const plot = join(folder, 'plot.svg');
  try {
    const args = [packagePath('dist/bench/main.js'), ...MEASURES, '--smoke', '--json', '--plot', plot];
    const { comparisons, figures, curve, soak } = JSON.parse(
      (await promisify(execFile)(process.execPath, args)).stdout,
    );
    expect(comparisons).toHaveLength(22);
    // At this size, a difference of two CPU times can have either sign.
    const isSound = ({ measure, value, baseline }) =>
      measure.includes(', less ')
        ? Number.isFinite(value) && Number.isFinite(baseline)
        : value > 0 && baseline > 0;
    expect(comparisons.filter((comparison) => !isSound(comparison))).toEqual([]);
    expect(figures).toContainEqual({ measure: 'Timer lateness, p99', value: expect.any(Number), unit: 'ms' });
    expect(figures.filter(({ unit, value }) => unit === 'scripts' && value > 0)).toHaveLength(4);
    expect(figures).toContainEqual(expect.objectContaining({ unit: '%', target: { atLeast: 20 } }));
    expect(figures).toContainEqual(expect.objectContaining({ value: 60, target: { atLeast: 60 } }));
    expect(figures).toContainEqual(expect.objectContaining({ value: 11, unit: 'copies' }));
    // Connect and the voice cross the delay together. On demand the offer and the answer cross it first.
    const delayed = comparisons.find(({ measure }) => measure.endsWith('25 ms each way, median'));
    expect(delayed.value).toBeGreaterThan(24);
    expect(delayed.baseline).toBeGreaterThan(3 * 24);
    expect(soak.map((sample) => sample['relay heap MB'] > 0)).toEqual([true, true, true]);
    expect(readFileSync(plot, 'utf8').match(/<circle cx="\d+" cy="\d+"/g)).toHaveLength(2 * curve.length);
  } finally {
    rmSync(folder, { recursive: true });
  }
}, 400_000);

it('says so when it cannot make a network namespace for multicast', async () => {
  const args = [packagePath('dist/bench/main.js'), 'bearer', '--smoke'];
  await expect(promisify(execFile)(process.execPath, args, { env: { PATH: '/none' } })).rejects.toMatchObject(
    {
      code: 1,
      stderr: expect.stringContaining('only in a network namespace of its own, and cannot make one'),
    },
  );
});
