import { valueIn } from './app-protocol.js';
import type { AnnouncementMessage, BearerMessage, MapMessage, Subchannel } from './bearer-message.js';
import { reasonCauseText, reasonCodeText } from './causes.js';
import { APP_LAYOUTS } from './control-message.js';
import type { FieldDescription } from './describe.js';
import { quote } from './quote.js';
import {
  type AcknowledgeMessage,
  type ConnectMessage,
  type DisconnectMessage,
  type SessionMessage,
  SessionType,
} from './session-message.js';

type FieldsOf<Message> = Required<Omit<Message, 'type' | 'ssrc' | 'ackRequired'>>;
type Values = FieldsOf<ConnectMessage> &
  FieldsOf<DisconnectMessage> &
  FieldsOf<AcknowledgeMessage> &
  FieldsOf<MapMessage> &
  FieldsOf<AnnouncementMessage>;
type Wording<Value> = readonly [shortName: string, show: (value: Value) => string];

/** Such as "prearranged". */
export function sessionTypeText(type: number): string {
  if (type === SessionType.none) return 'no type';
  return Object.entries(SessionType).find(([, value]) => value === type)?.[0] ?? `type ${type}`;
}

function subchannel({ address, mediaPort, floorPort, audioLine, floorLine }: Subchannel): string {
  const floor = floorPort === undefined ? 'on the same port' : `port ${floorPort} (m-line ${floorLine})`;
  return `${address}, media port ${mediaPort} (m-line ${audioLine}), floor control ${floor}`;
}

const WORDINGS: { [Key in keyof Values]: Wording<Values[Key]> } = {
  sessionIdentity: ['session', ({ type, uri }) => `${quote(uri)} (${sessionTypeText(type)})`],
  groupId: ['group', quote],
  mediaStreams: [
    'streams',
    ({ audio, control }) =>
      `audio m-line ${audio}, ${control ? `control m-line ${control}` : 'no floor control'}`,
  ],
  warningText: ['warning', quote],
  answerState: ['answer', String],
  invitingUser: ['from', quote],
  invitedUser: ['to', quote],
  pckMessage: ['pck', (hex) => `${hex.length / 2} octets`],
  reasonCause: ['cause', (cause) => `${cause} (${reasonCauseText(cause)})`],
  reasonCode: ['reason', (code) => `${code} (${reasonCodeText(code)})`],
  tmgi: ['tmgi', String],
  subchannel: ['subchannel', subchannel],
  alternativeTmgis: ['alternatives', (tmgis) => `[${tmgis.join('; ')}]`],
  monitoring: ['monitoring', (active) => (active ? 'active' : 'inactive')],
};

export function describeAppFields(message: SessionMessage | BearerMessage): FieldDescription[] {
  return Object.entries(APP_LAYOUTS[message.type].fields).flatMap(([key, { id, name }]) => {
    const [shortName, show] = WORDINGS[key as keyof Values] as Wording<unknown>;
    const value = valueIn(message, key);
    return value === undefined ? [] : [{ id, name, shortName, text: show(value) }];
  });
}
