import { formatHostPort, type HostPort } from '#settings';
import {
  type ControlMessage,
  describeFields,
  describeSsrc,
  type InspectedControl,
  messageName,
  quote,
} from '#wire';

/** A datagram, with as much as is known of where and when it was seen. */
export type Listed = InspectedControl & { frame?: number; time?: number; from?: HostPort; to?: HostPort };

function fieldByField(message: ControlMessage): string {
  const rows = [
    { label: 'Header SSRC', text: message.ssrc === undefined ? 'none' : describeSsrc(message.ssrc) },
    ...describeFields(message).map(({ id, name, text }) => ({ label: `${name} (${id})`, text })),
  ];
  const width = Math.max(...rows.map(({ label }) => label.length));
  return [
    messageName(message.type) +
      ('ackRequired' in message && message.ackRequired ? ', acknowledgement required' : ''),
    ...rows.map(({ label, text }) => `  ${label.padEnd(width)}  ${text}`),
  ].join('\n');
}

function placeOf({ frame, time, from, to }: Listed) {
  return {
    frame,
    // Null, not an exception, for a time that no calendar has.
    time: (time === undefined ? null : (new Date(time).toJSON() as string | null)) ?? undefined,
    from: from && formatHostPort(from),
    to: to && formatHostPort(to),
  };
}

export function asJson(datagram: Listed): string {
  const { messages, problems, skipped } = datagram;
  return quote({ ...placeOf(datagram), messages, problems, skipped });
}

/** The problems of a lone datagram are left to the command's error. */
export function asText(datagram: Listed): string {
  const { frame, time, from, to } = placeOf(datagram);
  const heading = [frame && `Frame ${frame}`, time, from && to && `${from} → ${to}`]
    .filter(Boolean)
    .join('  ');
  const blocks = [
    ...datagram.messages.map(fieldByField),
    ...datagram.skipped.map((what) => `Skipped: ${what}`),
    ...(frame ? datagram.problems.map((problem) => `Problem: ${problem}`) : []),
  ];
  return [heading, blocks.join('\n\n')].filter(Boolean).join('\n');
}
