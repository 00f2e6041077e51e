import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Campaign, Figures } from './campaign.js';
import { Progress } from './progress.js';

/** Three octets kept for each of a million inputs would pass this. */
const MAX_MEMORY_GROWTH = 2 * 2 ** 20;

/** Runs a campaign. Rejects, naming the input, on a crash or a hang, and on growth in memory. */
export async function supervise(campaign: Campaign, hangSeconds: number): Promise<Figures> {
  const progress = new Progress();
  const worker = new Worker(new URL('campaign.js', import.meta.url), {
    workerData: { ...campaign, memory: progress.memory },
  });
  const hang = new AbortController();
  let seen = -1;
  const watchdog = setInterval(() => {
    if (progress.count === seen && seen > 0) hang.abort();
    seen = progress.count;
  }, hangSeconds * 1000);

  let figures: Figures;
  try {
    [figures] = (await once(worker, 'message', { signal: hang.signal })) as [Figures];
  } catch (error) {
    const fault = hang.signal.aborted ? 'hang' : 'crash';
    const detail = !hang.signal.aborted && error instanceof Error ? `\n${error.stack ?? error.message}` : '';
    throw new Error(`${fault} on input ${progress.count}: ${progress.inputHex}${detail}`, { cause: error });
  } finally {
    clearInterval(watchdog);
    await worker.terminate();
  }
  if (figures.memoryGrowth > MAX_MEMORY_GROWTH)
    throw new Error(`memory grew by ${figures.memoryGrowth} octets`);
  return figures;
}
