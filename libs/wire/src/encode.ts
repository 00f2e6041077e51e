import { type FieldKey, FIELDS, type FieldValues } from './fields.js';
import { ACK_BIT, LAYOUTS, MCPT, RTCP_APP } from './layouts.js';
import { type FloorMessage, MESSAGE_TYPES, type QueuedParticipant, type WireProfile } from './message.js';
import { PacketWriter } from './packet-writer.js';
import { valueFor } from './profiles.js';

const out = new PacketWriter();

/**
 * One RTCP APP packet (8.1.2). Fields that the message type does not carry are left out.
 * @throws RangeError, naming the field, if a value does not fit.
 */
export function encodeMessage(message: FloorMessage, profile: WireProfile = 'audio-ssrc-fields'): Buffer {
  const layout = LAYOUTS[message.type];
  if (message.ackRequired && !layout.hasAckForm) {
    throw new RangeError(`${layout.name} cannot ask for an acknowledgement`);
  }
  out.start('The header SSRC');
  const header = out.openRtcp(MESSAGE_TYPES[message.type] | (message.ackRequired ? ACK_BIT : 0), RTCP_APP);
  out.uint32(message.ssrc);
  out.uint32(MCPT);

  for (const key of layout.keys) {
    if (key === 'queue') {
      if (message.queue) writeQueue(message.queue);
    } else {
      const value = valueFor(message, key, profile);
      if (value !== undefined) writeField(key, value);
    }
  }
  out.closeRtcp(header);
  return out.finish();
}

function writeField<Key extends FieldKey>(key: Key, value: FieldValues[Key]): void {
  const { id, label, codec } = FIELDS[key];
  out.subject = label;
  out.uint8(id);
  const lengthAt = out.openLength();
  codec.write(out, value);
  out.closeLength(lengthAt);
  out.padToWord();
}

/** 8.2.5 */
function writeQueue(queue: QueuedParticipant[]): void {
  writeField('queue', queue.length);
  for (const entry of queue) {
    writeField('participantSsrc', entry.ssrc);
    writeField('queuedUserId', entry.userId);
    writeField('queueInfo', entry);
  }
}
