import { shown } from '../shell/shown.js';
import { printJson } from './output.js';
import { type OutputFlags, withClient } from './session.js';

export async function releaseCall(callId: string, flags: OutputFlags): Promise<void> {
  await withClient(flags, async (client) => {
    // The API takes an unknown ID for a repeated request. From a person, it is a typing error.
    await client.getCall({ callId });
    await client.releaseCall({ callId });
  });
  if (flags.json) printJson({ callId, released: true });
  else console.log(`Released ${shown(callId)}.`);
}
