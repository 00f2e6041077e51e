// Loaded into a relay with --import. Relays take a call to the same worker, which serves its batches in turn, lock or
// no lock. This gives each relay a worker of its own, so that only the lock keeps two presses apart.
import { Workers } from '../../libs/link/src/relay-end/workers.js';

const place = Number(process.env.FLOOR_RELAY_ID?.replace('relay-', ''));
if (!Number.isInteger(place)) throw new Error('FLOOR_RELAY_ID is not of the form relay-N');

// eslint-disable-next-line @typescript-eslint/unbound-method -- it is called with its `this` below
const { choose } = Workers.prototype;
Workers.prototype.choose = function (key, now, except) {
  const serving = [...this.all.values()].filter(({ heartbeat }) => heartbeat?.serving);
  const ownId = serving.map(({ heartbeat }) => heartbeat?.workerId).sort()[place];
  const own = serving.find(({ heartbeat }) => heartbeat?.workerId === ownId);
  return own && !except?.has(own) ? own : choose.call(this, key, now, except);
};
