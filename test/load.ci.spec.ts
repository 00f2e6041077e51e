import { spawn } from 'node:child_process';
import { Child, CLI_PATH } from '#local';
import { useDeployment } from './support/deployment.js';
import { eventually } from './support/eventually.js';

describe('floorkeeper load', () => {
  const stack = useDeployment({ env: { FLOOR_RELAY_MAX_LEGS: '66' } });
  const load = (flags: string) =>
    new Child(
      spawn(process.execPath, [
        CLI_PATH,
        'load',
        '--server',
        stack.deployment.addressOf(),
        ...flags.split(' '),
      ]),
    );
  const callCount = async () => (await stack.api.listCalls({})).totalSize;

  it('talks in every call, reports, and releases its calls', async () => {
    const child = load('--calls 2 --members 3 --talk 1s --pause 1s --duration 2s --json');
    let json = '';
    child.process.stdout.on('data', (text) => (json += text));
    expect(await child.exited).toBe(0);
    const report = JSON.parse(json);
    expect(report).toMatchObject({ rate: 1, presses: 2, unanswered: 0, pressToGrant: { count: 2 } });
    expect(report.voiceHeard).toBeGreaterThan(0);
    expect(await stack.deployment.workers[0].metric('floorkeeper_grants_total')).toBe(2);
    expect(child.output).toMatch(/Bursts \[=+\] 2\/2/);
    expect(await callCount()).toBe(0);
  });

  it('releases its calls on Ctrl-C', async () => {
    const child = load('--calls 2 --members 2 --duration 1h');
    await eventually(() => expect(child.output).toContain('Bursts'), 20_000);
    child.signal('SIGINT');
    await child.exited;
    expect(child.output).toContain('Press to grant');
    expect(await callCount()).toBe(0);
  });

  it('names the cause when the relay is too small, and leaves no call behind', async () => {
    const child = load('--calls 8 --members 10');
    expect(await child.exited).toBe(1);
    expect(child.output).toMatch(/floorkeeper: .*FLOOR_RELAY_MAX_LEGS/);
    expect(await callCount()).toBe(0);
  });

  it('refuses bad options', async () => {
    const child = load('--members 1 --talk 5');
    expect(await child.exited).toBe(2);
    expect(child.output).toMatch(/--members.*from 2[^]*--talk.*with its unit/);
  });
});
