import { Bearer } from '#api';
import { bearerView } from '#views';
import { shown } from '../shell/shown.js';
import { printJson, printTable } from './output.js';
import { type OutputFlags, withClient } from './session.js';

const HEADINGS = ['BEARER', 'TMGI', 'ADDRESS', 'GATEWAY', 'PROTECTION', 'SUBCHANNELS', 'CALLS'];

export async function listBearers(flags: OutputFlags): Promise<void> {
  const { bearers } = await withClient(flags, (client) => client.listBearers({}));
  const rows = bearers
    .map(bearerView)
    .map(({ bearerId, tmgi, address, gateway, protection, subchannels, callIds }) => [
      ...[shown(bearerId), tmgi, address, gateway, protection],
      ...[`${callIds.length} of ${subchannels}`, callIds.map(shown).join()],
    ]);
  if (flags.json) printJson(bearers.map((bearer) => Bearer.toJSON(bearer)));
  else if (rows.length > 0) printTable([HEADINGS, ...rows]);
  else console.error('No bearer is registered.');
}

export async function releaseBearer(bearerId: string, flags: OutputFlags): Promise<void> {
  await withClient(flags, async (client) => {
    // ReleaseBearer would accept a mistyped ID.
    const { bearers } = await client.listBearers({});
    if (!bearers.some(({ settings }) => settings?.bearerId === bearerId))
      throw new Error(`Bearer ${shown(bearerId)} is not registered`);
    await client.releaseBearer({ bearerId });
  });
  if (flags.json) printJson({ bearerId, released: true });
  else console.log(`Released bearer ${shown(bearerId)}.`);
}
