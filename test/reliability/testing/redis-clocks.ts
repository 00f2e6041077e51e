import { execFileSync } from 'node:child_process';
import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '#settings';
import { type RedisTopology, TOPOLOGIES, type TopologyName } from '../../../chaos/redis/index.js';
import type { RedisNode } from '../../../chaos/redis/node.js';
import { eventually } from '../../support/eventually.js';

/** Its servers obey `shiftClock`, until they are restarted. */
export async function startWithClocks(name: TopologyName): Promise<RedisTopology> {
  const folder = mkdtempSync(join(tmpdir(), 'floorkeeper-clock-'));
  const library = join(folder, 'shifted-clock.so');
  try {
    execFileSync('gcc', [
      '-shared',
      '-fPIC',
      '-o',
      library,
      packagePath('test/reliability/testing/shifted-clock.c'),
    ]);
    process.env.LD_PRELOAD = library;
    return await new TOPOLOGIES[name]().start();
  } finally {
    delete process.env.LD_PRELOAD;
    rmSync(folder, { recursive: true });
  }
}

/** Puts a server's clock this far ahead of the host's. */
export async function shiftClock(server: Pick<RedisNode, 'call'>, milliseconds: number): Promise<void> {
  const [, folder] = await server.call<string[]>('CONFIG', 'GET', 'dir');
  writeFileSync(join(folder, 'next-shift'), String(milliseconds));
  renameSync(join(folder, 'next-shift'), join(folder, 'clock-shift'));
  await eventually(async () => {
    const [seconds, microseconds] = (await server.call<string[]>('TIME')).map(Number);
    expect(Math.abs(seconds * 1000 + microseconds / 1000 - Date.now() - milliseconds)).toBeLessThan(500);
  });
}
