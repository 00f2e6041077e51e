import { spawnSync } from 'node:child_process';

function fuzz(...args) {
  return spawnSync(process.execPath, ['dist/fuzz/main.js', ...args], { encoding: 'utf8' });
}

describe('the fuzzer', () => {
  it.each(['floor', 'session', 'bearer', 'wrapped', 'rtp', 'amr', 'srtcp', 'sdp'])(
    'finds no fault in a short run over %s',
    (target) => {
      const { status, stdout, stderr } = fuzz(target, '--inputs', '4000', '--seed', '7');
      expect(stderr).toBe('');
      expect(status).toBe(0);
      // A run in which everything or nothing is accepted would prove little.
      const accepted = Number(/4000 inputs, (\d+) accepted/.exec(stdout)[1]);
      expect(accepted).toBeGreaterThan(400);
      expect(accepted).toBeLessThan(4000);
    },
  );

  it('reports a crash with its input, the same each time', () => {
    const [first, second] = [1, 2].map(() => fuzz('fuzz/testing/crashing-target.js', '--inputs', '1000'));
    expect(first.status).toBe(1);
    expect(first.stderr).toMatch(/crash on input \d+: (..)*21.*\nError: planted fault/);
    expect(second.stderr).toBe(first.stderr);
  });

  it('reports a hang with its input', () => {
    const { status, stderr } = fuzz(
      'fuzz/testing/hanging-target.js',
      '--inputs',
      '1000',
      '--hang-seconds',
      '1',
    );
    expect(status).toBe(1);
    expect(stderr).toMatch(/hang on input \d+: (..)*21/);
  });

  it('reports growth in memory', () => {
    const { status, stderr } = fuzz('fuzz/testing/leaking-target.js', '--inputs', '5000');
    expect(status).toBe(1);
    expect(stderr).toMatch(/memory grew by \d+ octets/);
  });
});
