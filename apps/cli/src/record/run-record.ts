import { bindAll } from '#participant';
import { connect } from '../shell/client-options.js';
import { CallFollower } from './call-follower.js';
import { Archive } from './disk/archive.js';
import { isoTime } from './disk/index-lines.js';
import type { RecordOptions } from './record-options.js';
import { RecordedCalls } from './recorded-calls.js';
import { report } from './report.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const WRITE_INTERVAL = 100;
const CLAIM_INTERVAL = 1000;

/** Records until a signal, a failure, or the end of the last call that was named. */
export async function runRecord(options: RecordOptions): Promise<void> {
  // A wrong address is to show now, and not with the first call.
  (await bindAll({ trial: { address: options.address, port: 0 } })).trial.close();
  const client = await connect(options);
  const archive = await Archive.open(options.out, report);
  const { call, group, allGroups, ungrouped } = options;
  archive.index.note({
    type: 'recorder-started',
    time: isoTime(),
    follows: { call, group, allGroups, ungrouped },
  });

  const stopping = new AbortController();
  const stop = () => stopping.abort();
  let failure: Error | undefined;
  const fail = (error: unknown) => {
    failure ??= error as Error;
    stop();
  };
  const guarded = (action: () => void) => {
    try {
      action();
    } catch (error) {
      fail(error);
    }
  };
  const every = (interval: number, action: () => void) => {
    const timer = setInterval(guarded, interval, action);
    stopping.signal.addEventListener('abort', () => clearInterval(timer));
  };

  const recording = { options, client, archive, fail };
  const calls = new RecordedCalls(recording);
  every(CLAIM_INTERVAL, () => archive.renewClaim());
  every(WRITE_INTERVAL, () => {
    calls.tick(performance.now());
    if (calls.done) stop();
  });
  // Once only, so that a second signal ends the process at once.
  for (const signal of SIGNALS) process.once(signal, stop);

  await new CallFollower(recording, calls, stopping.signal).run().catch(fail);
  const stoppedAt = Date.now();
  await calls.leaveAll('recorder-stopped', 'recorder-down').catch(fail);
  guarded(() =>
    archive.index.note({ type: 'recorder-stopped', time: isoTime(stoppedAt), error: failure?.message }),
  );
  guarded(() => archive.close(stoppedAt));
  client.close();
  if (failure) throw failure;
}
