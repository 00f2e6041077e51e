import { execFileSync, spawn } from 'node:child_process';
import { networkInterfaces } from 'node:os';
import { fileURLToPath } from 'node:url';
import { Child } from '#local';
import type { Plan } from './plan.js';
import type { Result } from './result.js';

/** Runs a program that calls `measureInside`, in a new network namespace. Nothing that it sends can leave that. */
export async function inOwnNetwork(program: URL, plan: Plan): Promise<Result> {
  const flags = process.getuid?.() === 0 ? ['--net'] : ['--net', '--map-root-user'];
  const unshare = (...command: string[]) =>
    spawn('unshare', [...flags, ...command], { stdio: ['pipe', 'pipe', 'pipe', 'ipc'] });

  const trial = new Child(unshare('ip', 'link', 'set', 'lo', 'up'));
  if ((await trial.exited) !== 0)
    throw new Error(
      `It sends multicast only in a network namespace of its own, and cannot make one (${trial.output.trim()}). ` +
        'It needs unshare and ip, and either root or user namespaces',
    );

  const child = new Child(unshare(process.execPath, fileURLToPath(program), JSON.stringify(plan)));
  let result: Result | undefined;
  child.process.once('message', (message: Result) => (result = message));
  await child.exited;
  if (!result) throw new Error(child.output.trim());
  return result;
}

/** The other end of `inOwnNetwork`. Its only interface is loopback, which then carries multicast too. */
export async function measureInside(measure: (plan: Plan) => Promise<Result>): Promise<void> {
  try {
    // In a new namespace not even loopback is up.
    if (Object.keys(networkInterfaces()).length > 0 || !process.send)
      throw new Error('This runs only in a new network namespace, which "npm run bench" makes for it');
    // Exiting ends the child processes.
    for (const event of ['SIGINT', 'SIGTERM', 'disconnect']) process.once(event, () => process.exit(1));
    execFileSync('ip', ['link', 'set', 'lo', 'up', 'multicast', 'on']);
    const result = await measure(JSON.parse(process.argv[2] ?? '') as Plan);
    process.send(result, () => process.exit(0));
  } catch (error) {
    console.error((error as Error).message);
    process.exit(1);
  }
}
