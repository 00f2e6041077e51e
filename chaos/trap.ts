import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { ServiceChild } from '#local';
import { packagePath } from '#settings';
import type { CallEvent } from '#store';
import { until } from './until.js';

export const POINTS = ['holding a lock', 'between commit and delivery', 'inside a timer job'] as const;
export type Point = (typeof POINTS)[number];

export interface TrapOrder {
  point: Point;
  callId: string;
  /** Only at a commit that holds an event of this type. */
  event?: CallEvent['type'];
  signal: 'SIGKILL' | 'SIGSTOP';
  /** A file. Only the worker that removes it springs the trap. */
  ticket: string;
}

/** The environment that loads files of chaos/preloads into a worker or a relay. */
export function preloading(
  ...names: ('traps' | 'no-lock' | 'own-worker' | 'trunk-switch')[]
): Record<string, string> {
  const urls = names.map((name) => pathToFileURL(packagePath('dist/chaos/preloads', `${name}.js`)).href);
  return { NODE_OPTIONS: urls.map((url) => `--import=${url}`).join(' ') };
}

/** Kills or freezes the first worker to reach a point after `provoke`, and returns its index. */
export async function trap(
  workers: ServiceChild[],
  order: Omit<TrapOrder, 'ticket'>,
  provoke?: () => unknown,
): Promise<number> {
  const ticket = join(tmpdir(), `floorkeeper-trap-${randomUUID()}`);
  let victim = -1;
  const listeners = workers.map(({ process }, index) => {
    const listener = (message: unknown) => message === 'sprung' && (victim = index);
    process.on('message', listener);
    return () => process.off('message', listener);
  });
  try {
    writeFileSync(ticket, '');
    await Promise.all(
      workers.map(({ process }) => {
        process.send({ ...order, ticket });
        return once(process, 'message');
      }),
    );
    await provoke?.();
    await until(`a worker is ${order.point}`, () => victim >= 0);
    return victim;
  } finally {
    for (const remove of listeners) remove();
    rmSync(ticket, { force: true });
  }
}
