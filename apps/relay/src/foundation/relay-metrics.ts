import { counter, counterBy, histogram, tally } from '#telemetry';
import { DenyCause } from '#wire';

export const forwarded = tally('packets_forwarded_total', 'Packets sent on', 'kind', [
  'voice',
  'floor',
  'trunk',
  'bearer',
]);

const dropped = tally('packets_dropped_total', 'Packets received and not used, or not sent', 'reason', [
  'stranger',
  'malformed',
  'unauthenticated',
  'rate_limit',
  'no_permission',
  'inactive',
  'payload_type',
  'speech_mode',
  'buffer_full',
  'stale',
  'send_failed',
]);

export type DropReason = keyof typeof dropped;

export function drop(reason: DropReason): void {
  dropped[reason]++;
}

const unsentAs =
  (kind?: keyof typeof forwarded) =>
  (count = 1): void => {
    if (kind) forwarded[kind] -= count;
    dropped.send_failed += count;
  };

/** For packets that the system would not send. It says so before any scrape can see them as forwarded. */
export const unsent = {
  voice: unsentAs('voice'),
  floor: unsentAs('floor'),
  trunk: unsentAs('trunk'),
  bearer: unsentAs('bearer'),
  /** Whatever is not counted as forwarded. */
  report: unsentAs(),
};

export const metrics = {
  accessTime: histogram('access_time_seconds', 'From receiving a Floor Request to sending its answer'),
  localDenies: counterBy(
    'relay_denies_total',
    'Floor requests that a relay denied because no worker could serve them',
    'cause',
    [DenyCause.internalError, DenyCause.noResources],
  ),
  syncs: counter('relay_syncs_total', 'Times that a relay asked whether its copy of a call is up to date'),
  links: counter('relay_link_changes_total', 'Times that a relay linked to a worker'),
};
