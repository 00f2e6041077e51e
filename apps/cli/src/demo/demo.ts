import { Deployment, isListening } from '#local';
import { type Flags, givenText, hostPort, ipAddress, listOf } from '#settings';
import { Ladder } from '../ladder/ladder.js';
import { clientOptionsOf, connect } from '../shell/client-options.js';
import { DEMO_MODES, type DemoMode } from './modes.js';
import { SCRIPTS } from './scripts.js';
import { CAST, Stage } from './stage.js';

/** Uses the service that was named or is running, and otherwise starts one for itself. */
export async function demo(mode: DemoMode, flags: Flags & { address: string }): Promise<void> {
  const options = clientOptionsOf(flags);
  const address = ipAddress(flags.address);
  const listening = async () => {
    const workers = listOf(hostPort)(options.address);
    return (await Promise.all(workers.map(({ host, port }) => isListening(host, port)))).includes(true);
  };
  const existing = givenText('server', flags, process.env) !== undefined || (await listening());
  console.log(`${mode}: ${DEMO_MODES[mode]}`);
  console.log(
    existing
      ? `Using the service at ${options.address}.\n`
      : 'Starting Redis, a worker and a relay for this demo...\n',
  );

  const own = existing ? undefined : await Deployment.start();
  const api = own?.client() ?? (await connect(flags));
  // A worker that cannot be used is reported before the ladder is begun.
  await api.listRelays({});
  const stage = new Stage(api, new Ladder('Floorkeeper', CAST, console.log), address);
  try {
    await SCRIPTS[mode](stage);
  } finally {
    // If the script failed, its error says more than this one would.
    await stage.close().catch(() => undefined);
    api.close();
    await own?.stop();
  }
  console.log('\nReleaseCall: the call is over.');
}
