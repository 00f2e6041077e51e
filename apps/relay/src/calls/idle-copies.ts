import { type Delivery, type IdleCopies, plainDelivery } from '#link';
import { SlotTimers } from '#runtime';
import { decodeDatagram, encodeMessage } from '#wire';

/** Nobody waits for a copy, so those of all calls leave together. */
const slots = new SlotTimers(20);

/** Posts the copies of Floor Idle (6.3.4.3.4), and returns what stops them. */
export function sendIdleCopies(
  { message, after, every, times }: IdleCopies,
  post: (delivery: Delivery) => void,
): () => void {
  const send = (copy: number) => {
    const [idle] = decodeDatagram(message).messages;
    if (!idle) return;
    post(plainDelivery(encodeMessage({ ...idle, sequence: ((idle.sequence ?? 0) + copy) & 0xffff })));
    if (copy + 1 < times) cancel = slots.at(performance.now() + every, () => send(copy + 1));
  };
  let cancel = slots.at(performance.now() + after, () => send(0));
  return () => cancel();
}
