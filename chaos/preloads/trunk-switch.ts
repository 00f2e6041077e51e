// Loaded into a relay with --import. On its parent's order, nothing reaches it on the trunk. A proxy would do that too,
// but it would hold all voice up whenever the process with the radios is busy.
import { Trunk } from '../../apps/relay/src/trunk/trunk.js';

let deaf = false;
process.on('message', (order: { deaf: boolean }) => (deaf = order.deaf));

const receive = Reflect.get(Trunk.prototype, 'receive') as (datagram: Buffer) => void;
Reflect.set(Trunk.prototype, 'receive', function (this: Trunk, datagram: Buffer) {
  if (!deaf) receive.call(this, datagram);
});
