import { readFileSync } from 'node:fs';
import { decodeDatagram, encodeMessage, MESSAGE_TYPES } from './index.js';

const samples = readFileSync(new URL('../../../../shared/samples/packets.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

const cause = (value) => ({ rejectCause: { cause: Number(value) } });
const numberIn = (key) => (value) => ({ [key]: Number(value) });

/** What each of tshark's values means for the decoded message. */
const MEANINGS = {
  subtype: (value) => ({
    type: Object.keys(MESSAGE_TYPES).find((type) => MESSAGE_TYPES[type] === value % 16),
    ...(value >= 16 && { ackRequired: true }),
  }),
  identifier: numberIn('ssrc'),
  priority: numberIn('priority'),
  duration: numberIn('duration'),
  floor_ind: numberIn('indicator'),
  msg_seq_num: numberIn('sequence'),
  source: numberIn('source'),
  msg_type: numberIn('ackedType'),
  rtcp: numberIn('participantSsrc'),
  rej_cause: cause,
  floor_deny: cause,
  floor_revoke: cause,
  rej_phrase: (phrase, { rejectCause }) => ({ rejectCause: { ...rejectCause, phrase } }),
  granted_partys_id: (grantedParty) => ({ grantedParty }),
  perm_to_req_floor: (value) => ({ permissionToRequest: value === '1' }),
  loc_type: (value) => ({ location: { type: Number(value), data: '' } }),
  queue_pos_inf: (value) => ({ queueInfo: { position: Number(value) } }),
  queue_pri_lev: (value, { queueInfo }) => ({ queueInfo: { ...queueInfo, priority: Number(value) } }),
};

/** These describe the framing, and are compared with the encoder's output. */
const FRAMING = ['padding', 'spare16', 'length', 'name', 'fld_id', 'fld_len'];

function expectedMessages(fields) {
  const messages = [];
  for (const [path, value] of fields) {
    if (path === 'rtcp.padding') messages.push({});
    const name = path.split('.').at(-1);
    if (FRAMING.includes(name)) continue;
    if (!MEANINGS[name]) throw new Error(`This test does not know ${path}`);
    Object.assign(messages.at(-1), MEANINGS[name](value, messages.at(-1)));
  }
  return messages;
}

function fieldHeads(packet) {
  const heads = [];
  for (let at = 12; at < packet.length; at += (packet[at + 1] + 5) & ~3)
    heads.push(`${packet[at]}/${packet[at + 1]}`);
  return heads;
}

it('has samples', () => expect(samples.length).toBeGreaterThanOrEqual(25));

describe.each(samples)('$note', ({ hex, tshark: { fields } }) => {
  const decoded = () => decodeDatagram(Buffer.from(hex, 'hex'));
  const valuesOf = (path) => fields.filter(([name]) => name === path).map(([, value]) => value);

  it('decodes to every value that tshark gives, and no other', () => {
    expect(decoded()).toEqual({ messages: expectedMessages(fields), problems: [] });
  });

  it('encodes again with the same name, lengths and fields', () => {
    const packets = decoded().messages.map((message) => encodeMessage(message));
    const lengths = valuesOf('rtcp.mcptt.fld_len');
    expect(packets.map((packet) => packet.toString('latin1', 8, 12))).toEqual(valuesOf('rtcp.app.name'));
    expect(packets.map((packet) => String(packet.readUInt16BE(2)))).toEqual(valuesOf('rtcp.length'));
    expect(packets.flatMap(fieldHeads).sort()).toEqual(
      valuesOf('rtcp.mcptt.fld_id')
        .map((id, at) => `${id}/${lengths[at]}`)
        .sort(),
    );
  });
});
