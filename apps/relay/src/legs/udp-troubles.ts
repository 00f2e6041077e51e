import { log } from '#telemetry';
import { LARGE_BUFFER, type Troubles } from '#udp';
import { unsent } from '../foundation/relay-metrics.js';

const LIMITS = { receive: 'net.core.rmem_max', send: 'net.core.wmem_max' };

/** Counts voice that could not be sent, and warns once of each limit on buffers. */
export function udpTroubles(): Troubles {
  const warned = new Set<string>();
  return {
    onUnsent: unsent.voice,
    onCappedBuffer(direction, size) {
      if (warned.has(direction)) return;
      warned.add(direction);
      log.warn(
        { size, wanted: LARGE_BUFFER },
        `${LIMITS[direction]} caps the ${direction} buffers of the trunk and of shared ports, so bursts may be lost`,
      );
    },
  };
}
