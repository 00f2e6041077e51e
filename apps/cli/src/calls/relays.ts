import { type DrainRelayRequest, Relay } from '#api';
import { relayView } from '#views';
import { shown } from '../shell/shown.js';
import { printJson, printTable } from './output.js';
import { type OutputFlags, withClient } from './session.js';

export async function listRelays(flags: OutputFlags): Promise<void> {
  const { relays } = await withClient(flags, (client) => client.listRelays({}));
  const rows = relays
    .map(relayView)
    .map(({ relayId, state, legs, capacity, calls, addresses, workerId, standbys }) => [
      ...[shown(relayId), state, legs, capacity, calls],
      ...[addresses.map(shown).join(), shown(workerId), standbys],
    ]);
  if (flags.json) printJson(relays.map((relay) => Relay.toJSON(relay)));
  else if (rows.length === 0) console.error('No relays.');
  else
    printTable([['RELAY', 'STATE', 'LEGS', 'CAPACITY', 'CALLS', 'ADDRESS', 'WORKER', 'STANDBYS'], ...rows]);
}

export async function drainRelay(request: DrainRelayRequest, flags: OutputFlags): Promise<void> {
  await withClient(flags, (client) => client.drainRelay(request));
  const { relayId, cancel } = request;
  if (flags.json) printJson({ relayId, draining: !cancel });
  else console.log(`Relay ${shown(relayId)} ${cancel ? 'takes new legs again' : 'is draining'}.`);
}
