import type { FloorClient } from '#api';
import { Deployment, isListening } from '#local';
import { type Flags, givenText, hostPort, ipAddress, listOf, SettingsError } from '#settings';
import { Ladder } from '../ladder/ladder.js';
import { clientOptionsOf, connect } from '../shell/client-options.js';
import { Gateway } from './gateway.js';
import { bearersVia, mbms } from './mbms.js';
import { DEMO_MODES, type DemoMode } from './modes.js';
import { SCRIPTS } from './scripts.js';
import { BEARER, CAST, Stage } from './stage.js';

const STARTING = 'Starting Redis, a worker and a relay for this demo...\n';

/** Uses the service that was named or is running, and otherwise starts one for itself. */
export async function demo(mode: DemoMode, flags: Flags & { address: string }): Promise<void> {
  const options = clientOptionsOf(flags);
  const address = ipAddress(flags.address);
  if (mode === 'mbms') return demoMbms(flags, address);
  const listening = async () => {
    const workers = listOf(hostPort)(options.address);
    return (await Promise.all(workers.map(({ host, port }) => isListening(host, port)))).includes(true);
  };
  const existing = givenText('server', flags, process.env) !== undefined || (await listening());
  console.log(`${mode}: ${DEMO_MODES[mode]}`);
  console.log(existing ? `Using the service at ${options.address}.\n` : STARTING);

  const own = existing ? undefined : await Deployment.start();
  try {
    await play(own?.client() ?? (await connect(flags)), CAST, address, SCRIPTS[mode]);
  } finally {
    await own?.stop();
  }
}

/** A bearer's gateway comes from the worker's settings alone, so no running service would send to the demo's. */
async function demoMbms(flags: Flags, address: string): Promise<void> {
  if (givenText('server', flags, {}) !== undefined) {
    throw new SettingsError(
      'demo mbms starts a service of its own, with a bearer in its settings. Leave out --server',
    );
  }
  console.log(`mbms: ${DEMO_MODES.mbms}`);
  console.log(STARTING);
  const gateway = await Gateway.open();
  let own: Deployment | undefined;
  try {
    own = await Deployment.start({ workerEnv: () => ({ FLOOR_BEARERS: bearersVia(gateway) }) });
    await play(own.client(), [...CAST, BEARER], address, (stage) => mbms(stage, gateway));
  } finally {
    gateway.close();
    await own?.stop();
  }
}

async function play(
  api: FloorClient,
  lanes: readonly string[],
  address: string,
  script: (stage: Stage) => Promise<void>,
): Promise<void> {
  // A worker that cannot be used is reported before the ladder is begun.
  await api.listRelays({});
  const stage = new Stage(api, new Ladder('Floorkeeper', lanes, console.log), address);
  try {
    await script(stage);
  } finally {
    // If the script failed, its error says more than this one would.
    await stage.close().catch(() => undefined);
    api.close();
  }
  console.log('\nReleaseCall: the call is over.');
}
