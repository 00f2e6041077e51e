import { fork } from 'node:child_process';
import { once } from 'node:events';
import { type Radio, RadioBank } from '#load';
import { Child, PortClaims, startRedis } from '#local';
import { packagePath } from '#settings';

export interface Skeleton {
  processes: Child[];
  groups: { radios: Radio[] }[];
}

/** Starts the skeleton's Redis, worker and relay, with one radio for each call. */
export async function withSkeleton<T>(
  calls: number,
  measure: (skeleton: Skeleton) => Promise<T>,
): Promise<T> {
  const claims = new PortClaims();
  const bank = new RadioBank();
  const processes: Child[] = [];
  const start = async <Report>(role: string, ...args: number[]): Promise<Report> => {
    const child = new Child(
      fork(packagePath(`dist/bench/skeleton/${role}.js`), args.map(String), { silent: true }),
    );
    processes.push(child);
    const reported = await Promise.race([once(child.process, 'message'), child.exited]);
    if (!Array.isArray(reported)) throw new Error(`The skeleton's ${role} did not start\n${child.output}`);
    return reported[0] as Report;
  };

  try {
    const redisPort = await claims.tcp();
    processes.push(await startRedis(redisPort));
    const ports = await start<number[]>('relay', await start<number>('worker', redisPort), calls);
    const groups = ports.map((port) => {
      const radio = bank.radio();
      const server = { host: '127.0.0.1', port };
      bank.connect(radio, server, server);
      return { radios: [radio] };
    });
    return await measure({ processes, groups });
  } finally {
    bank.close();
    await Promise.all(processes.map((child) => child.kill()));
    claims.release();
  }
}
