import { randomInt } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import type { JoinOptions, TestCall } from '../../support/test-call.js';
import { eventually } from '../../support/eventually.js';

// A client as fussy as the MCOP SDK's. It shares no parser or encoder with the service, so that a mistake in those
// cannot cancel itself out.

export const MCOP_ORIGIN = 'organization 1983 678901';
export const MCOP_USER_AGENT = 'IMS-client-MCPTT/OMA1.0';

export const Type = { request: 0, granted: 1, taken: 2, deny: 3, release: 4, idle: 5, revoke: 6, ack: 10 };
const QUEUE_POSITION_INFO = 9;
const ACK_BIT = 0x10;
const ASKING_FOR_ACK = [17, 18, 19, 21, 25];
const STRAY_ACK = 25;

const only = (ids: number[]) => (id: number) => ids.includes(id);

/** Whether it expects a field, for each type of message that it knows. */
const EXPECTS: Record<number, (id: number) => boolean> = {
  [Type.granted]: (id) => id !== 25,
  [Type.taken]: only([4, 5, 6, 8, 11, 13, 14]),
  [Type.deny]: only([2, 6, 11]),
  [Type.idle]: only([8, 11, 13]),
  [Type.revoke]: only([2, 11]),
  [QUEUE_POSITION_INFO]: () => true,
  [Type.ack]: () => true,
};

/** From the field IDs of V13.0 to the current ones. 107 is unused. */
const EARLY_IDS = new Map(
  [102, 103, 104, 105, 106, 108, 109, 110, 111, 112, 113, 114, 115, 116].map((early, id) => [early, id]),
);

/** Bit A goes with D or E. */
const INDICATORS = { emergency: 0x8000 | 0x1000, 'imminent-peril': 0x8000 | 0x0800 };

/** C101: the first request and two repeats. */
const MOST_REQUESTS = 3;

export interface Message {
  type: number;
  /** By ID, in wire order. */
  fields: Map<number, Buffer>;
}

export interface Outcome {
  is: 'granted' | 'denied' | 'revoked';
  /** A denial without one is the client's own, for want of an answer. */
  cause?: number;
  phrase?: string;
}

export interface StrictOptions {
  /** The first three words of its `o=` line. */
  origin?: string;
  /** The `mc_priority` that it offers, from 0 to 9. */
  priority?: number;
  protocol?: string;
}

/** Reads a datagram of one message, without judging its fields. Undefined if it is no such datagram. */
export function readMessage(datagram: Buffer): Message | undefined {
  const framed =
    datagram.length >= 12 &&
    datagram[0] >> 5 === 0b100 &&
    datagram[1] === 204 &&
    datagram.length === 4 * (datagram.readUInt16BE(2) + 1) &&
    datagram.toString('latin1', 8, 12) === 'MCPT';
  if (!framed) return undefined;
  const fields = new Map<number, Buffer>();
  for (let at = 12; at < datagram.length; at += (2 + datagram[at + 1] + 3) & ~3) {
    const end = at + 2 + datagram[at + 1];
    if (end > datagram.length) return undefined;
    fields.set(EARLY_IDS.get(datagram[at]) ?? datagram[at], datagram.subarray(at + 2, end));
  }
  return { type: datagram[0] & 0x0f, fields };
}

/** Why the client cannot use a message, if it cannot. */
function objectionTo({ type, fields }: Message, octets: number): { drop?: string; fatal?: string } {
  const expects = EXPECTS[type];
  if (!expects) return { drop: `type ${type}` };
  if (type === Type.deny && octets === 12 + 4) return { fatal: 'crashes on a Floor Deny of one word' };
  const ids = [...fields.keys()];
  for (const [index, id] of ids.entries()) {
    if (!expects(id)) return { drop: `field ${id} in type ${type}` };
    if (type === Type.taken && id === 14 && !ids.slice(0, index).includes(5))
      return { fatal: 'loops on field 14 without field 5 before it' };
    if (id === 2 && EARLY_IDS.has(fields.get(id)[2]))
      return { fatal: 'crashes on a phrase that starts with an early field ID' };
  }
  return {};
}

const opened = new Set<StrictClient>();
afterEach(() => opened.forEach((client) => client.close()));

/** It is closed after the test. */
export class StrictClient {
  readonly ssrc = randomInt(1, 2 ** 32);
  state: 'no-permission' | 'pending-request' | 'has-permission' = 'no-permission';
  /** Of the last Floor Taken that it accepted. */
  talker?: { userId?: string; ssrc?: number };
  /** What its user has been told. */
  readonly outcomes: Outcome[] = [];
  readonly accepted: Message[] = [];
  readonly dropped: string[] = [];
  /** Where the real client would have hung or crashed. This one reads nothing more. */
  readonly fatal: string[] = [];
  readonly sent: Buffer[] = [];
  readonly voice: { ssrc: number; text: string }[] = [];
  /** How many of the next Floor Granted messages the network loses. */
  grantsToLose = 0;
  serverSdp = '';
  /** The first digit of the server's `mc_priority`. */
  priority?: number;
  private server?: { address: string; rtp: number; floor: number };
  private press?: { indicator: number[]; requests: number };
  private sequence = 0;

  private constructor(
    readonly id: string,
    private readonly options: StrictOptions,
    private readonly sockets: Record<'rtp' | 'floor', Socket>,
  ) {
    opened.add(this);
    sockets.floor.on('message', (datagram) => this.receive(datagram));
    sockets.rtp.on('message', (packet) => {
      if (packet.length > 12 && (packet[1] & 0x7f) === 0)
        this.voice.push({ ssrc: packet.readUInt32BE(8), text: packet.toString('utf8', 12) });
    });
  }

  static async open(id: string, options: StrictOptions = {}): Promise<StrictClient> {
    const bound = async () => {
      const socket = createSocket('udp4').bind(0, '127.0.0.1');
      await once(socket, 'listening');
      return socket;
    };
    return new StrictClient(id, options, { rtp: await bound(), floor: await bound() });
  }

  /** Enters the call with its own offer. */
  static async join(call: TestCall, id: string, options: StrictOptions & JoinOptions = {}) {
    const client = await StrictClient.open(id, options);
    await client.add(call, options, client.sdp());
    return client;
  }

  /** Takes the service's offer. It is live after `answer`. */
  static async invite(call: TestCall, id: string, options: StrictOptions & JoinOptions = {}) {
    const client = await StrictClient.open(id, options);
    await client.add(call, options, '');
    return client;
  }

  answer({ api, callId }: TestCall) {
    return api.updateParticipant({ callId, participantId: this.id, sdpAnswer: this.sdp() });
  }

  get mcpttId(): string {
    return `sip:${this.id}@example.org`;
  }

  get heard(): string[] {
    return this.voice.map(({ text }) => text);
  }

  /** An offer or, once it has read a priority, an answer that echoes it. It never has `mc_queueing`. */
  sdp(): string {
    const { origin = MCOP_ORIGIN, priority = 0, protocol = 'RTP/AVP' } = this.options;
    if (!/^\d$/.test(String(priority))) throw new RangeError('It offers a priority of one digit');
    const { rtp, floor } = this.sockets;
    return `v=0
o=${origin} IN IP4 127.0.0.1
s=-
c=IN IP4 127.0.0.1
t=0 0
m=audio ${rtp.address().port} ${protocol} 0
a=rtpmap:0 PCMU/8000
a=rtcp-mux
m=application ${floor.address().port} udp MCPTT
a=fmtp:MCPTT mc_priority=${this.priority ?? priority}
`.replaceAll('\n', '\r\n');
  }

  readSdp(sdp: string): void {
    const find = (pattern: RegExp) => pattern.exec(sdp)?.[1];
    const digit = find(/mc_priority=(\d)/);
    this.serverSdp = sdp;
    this.priority = digit === undefined ? undefined : Number(digit);
    this.server = {
      address: find(/^c=IN IP4 (\S+)/m),
      rtp: Number(find(/^m=audio (\d+)/m)),
      floor: Number(find(/^m=application (\d+)/m)),
    };
  }

  /** Presses the button, and waits for what its user is told. It asks for all the priority that it has. */
  ask(urgency?: keyof typeof INDICATORS): Promise<Outcome> {
    const told = this.outcomes.length;
    const bits = INDICATORS[urgency];
    this.state = 'pending-request';
    this.press = { indicator: bits ? [13, 2, bits >> 8, bits & 0xff] : [], requests: 0 };
    this.requestOrGiveUp();
    return eventually(() => {
      if (this.outcomes.length > told) return this.outcomes[told];
      const { dropped, fatal } = this;
      throw new Error(`${this.id} was told nothing: ${JSON.stringify({ dropped, fatal })}`);
    });
  }

  /** After a normal press the Floor Indicator would be 0, so the message has no fields. */
  release(): void {
    this.state = 'no-permission';
    this.send(Type.release, this.press?.indicator ?? []);
  }

  /** Sends one RTP packet, under its own SSRC whatever Floor Granted said. */
  say(text: string): void {
    if (this.state !== 'has-permission') throw new Error(`${this.id} has no permission to talk`);
    const header = Buffer.from([0x80, ...Array(11).fill(0)]);
    header.writeUInt16BE(++this.sequence, 2);
    header.writeUInt32BE(160 * this.sequence, 4);
    header.writeUInt32BE(this.ssrc, 8);
    this.sockets.rtp.send([header, Buffer.from(text)], this.server.rtp, this.server.address);
  }

  /** A datagram on the floor port. */
  receive(datagram: Buffer): void {
    if (this.fatal.length > 0) return;
    const subtype = datagram[0] & 0x1f;
    const type = subtype & ~ACK_BIT;
    if (type === Type.granted && this.grantsToLose > 0) {
      this.grantsToLose--;
      return this.missAnswer();
    }
    // It acknowledges before it parses, and leaves the ack bit in.
    if (ASKING_FOR_ACK.includes(subtype)) this.acknowledge(subtype);
    if (type === Type.deny) this.acknowledge(STRAY_ACK);

    const message = readMessage(datagram);
    const { drop, fatal } = message ? objectionTo(message, datagram.length) : { drop: 'malformed' };
    if (fatal) this.fatal.push(fatal);
    else if (!drop) this.accept(message);
    else {
      this.dropped.push(drop);
      if (type === Type.granted || type === Type.deny) this.missAnswer();
    }
  }

  close(): void {
    if (opened.delete(this)) for (const socket of Object.values(this.sockets)) socket.close();
  }

  private async add({ api, callId }: TestCall, { settings, request }: JoinOptions, sdpOffer: string) {
    const own = { participantId: this.id, mcpttId: this.mcpttId, ...settings };
    this.readSdp((await api.addParticipant({ callId, settings: own, sdpOffer, ...request })).sdp);
  }

  private accept(message: Message): void {
    const { type, fields } = message;
    const reject = fields.get(2);
    const reason = reject && { cause: reject.readUInt16BE(), phrase: reject.toString('utf8', 2) };
    this.accepted.push(message);
    if (type === Type.taken) {
      this.talker = { userId: fields.get(4)?.toString(), ssrc: fields.get(14)?.readUInt32BE() };
    } else if (this.state === 'has-permission') {
      // Floor Idle is ignored here.
      if (type !== Type.revoke) return;
      this.outcomes.push({ is: 'revoked', ...reason });
      this.release();
    } else if (type === Type.idle) {
      this.talker = undefined;
    } else if (this.state === 'pending-request' && (type === Type.granted || type === Type.deny)) {
      this.state = type === Type.granted ? 'has-permission' : 'no-permission';
      this.outcomes.push({ is: type === Type.granted ? 'granted' : 'denied', ...reason });
    }
  }

  /**
   * T101 has no clock. It runs out when the answer has come and been lost or dropped, which is when a real one is
   * bound to. So a slow machine never causes a repeat.
   */
  private missAnswer(): void {
    if (this.state === 'pending-request') this.requestOrGiveUp();
  }

  private requestOrGiveUp(): void {
    if (this.press.requests++ < MOST_REQUESTS)
      return this.send(Type.request, [0, 2, this.priority ?? 0, 0, ...this.press.indicator]);
    this.state = 'no-permission';
    this.outcomes.push({ is: 'denied' });
  }

  private acknowledge(subtype: number): void {
    this.send(Type.ack, [10, 2, 0, 0, 12, 2, subtype, 0]);
  }

  private send(type: number, fields: number[]): void {
    const words = 2 + fields.length / 4;
    const packet = Buffer.from([0x80 | type, 204, 0, words, 0, 0, 0, 0, ...Buffer.from('MCPT'), ...fields]);
    packet.writeUInt32BE(this.ssrc, 4);
    this.sent.push(packet);
    if (this.server) this.sockets.floor.send(packet, this.server.floor, this.server.address);
  }
}
