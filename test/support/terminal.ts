import { randomInt } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { audioOf, floorOf, parseSdp } from '#sdp';
import {
  decodeDatagram,
  decodeRtp,
  encodeMessage,
  encodeRtp,
  type FloorMessage,
  type MessageType,
} from '#wire';
import { eventually } from './eventually.js';

type Channel = 'rtp' | 'rtcp' | 'floor';
const CHANNELS = ['rtp', 'rtcp', 'floor'] as const;

export interface SdpOptions {
  /** What follows `a=fmtp:MCPTT`. */
  floor?: string;
  payloadType?: number;
  codec?: string;
  protocol?: string;
  /** Further attributes of the audio line, such as `sendonly`. */
  audio?: string[];
}

/** A client with no state machine: three sockets that send what a test says and record what comes. */
export class Terminal {
  readonly ssrc = randomInt(2 ** 32);
  /** Every datagram, as it came. */
  readonly received: Record<Channel, Buffer[]> = { rtp: [], rtcp: [], floor: [] };
  /** Floor messages that `next` has not taken yet. */
  readonly inbox: FloorMessage[] = [];
  /** The server's latest SDP, and the ports in it. */
  serverSdp = '';
  server = { address: '', rtp: 0, rtcp: 0, floor: 0 };
  payloadType = 96;
  closed = false;
  private sequence = 0;

  constructor(
    readonly id: string,
    readonly address: string,
    readonly sockets: Record<Channel, Socket>,
  ) {
    for (const channel of CHANNELS)
      sockets[channel].on('message', (packet) => this.received[channel].push(packet));
    sockets.floor.on('message', (packet) => this.inbox.push(...decodeDatagram(packet).messages));
  }

  static async open(id: string, address = '127.0.0.1', ports = [0, 0, 0]): Promise<Terminal> {
    const [rtp, rtcp, floor] = ports.map((port) =>
      createSocket(address.includes(':') ? 'udp6' : 'udp4').bind(port, address),
    );
    await Promise.all([rtp, rtcp, floor].map((socket) => once(socket, 'listening')));
    return new Terminal(id, address, { rtp, rtcp, floor });
  }

  get mcpttId(): string {
    return `sip:${this.id}@example.org`;
  }

  /** Serves as an offer or as an answer. */
  sdp({
    floor = 'mc_queueing;mc_priority=255',
    payloadType = 96,
    codec = 'AMR-WB/16000',
    protocol = 'RTP/AVP',
    audio = [],
  }: SdpOptions = {}) {
    const port = (channel: Channel) => this.sockets[channel].address().port;
    const address = `IN IP${this.address.includes(':') ? 6 : 4} ${this.address}`;
    this.payloadType = payloadType;
    return [
      ...['v=0', `o=- 1 1 ${address}`, 's=-', `c=${address}`, 't=0 0'],
      `m=audio ${port('rtp')} ${protocol} ${payloadType}`,
      ...[`rtpmap:${payloadType} ${codec}`, `rtcp:${port('rtcp')}`, ...audio].map(
        (attribute) => `a=${attribute}`,
      ),
      `m=application ${port('floor')} udp MCPTT`,
      ...(floor ? [`a=fmtp:MCPTT ${floor}`] : []),
      '',
    ].join('\r\n');
  }

  connect(serverSdp: string): void {
    const description = parseSdp(serverSdp);
    const { rtp, rtcp } = audioOf(description);
    this.serverSdp = serverSdp;
    this.server = {
      address: rtp.address,
      rtp: rtp.port,
      rtcp: rtcp.port,
      floor: floorOf(description)?.endpoint.port ?? 0,
    };
  }

  sendRaw(channel: Channel, packet: Buffer): void {
    this.sockets[channel].send(packet, this.server[channel], this.server.address);
  }

  send(type: MessageType, fields: Partial<FloorMessage> = {}): void {
    this.sendRaw('floor', encodeMessage({ type, ssrc: this.ssrc, ...fields }));
  }

  /** Sends one RTP packet whose payload is the text, and returns it. */
  say(text: string, ssrc = this.ssrc): Buffer {
    const sequence = ++this.sequence;
    const header = {
      payloadType: this.payloadType,
      marker: false,
      sequence,
      timestamp: sequence * 320,
      ssrc,
    };
    const packet = encodeRtp({ ...header, payload: Buffer.from(text) });
    this.sendRaw('rtp', packet);
    return packet;
  }

  /** The payloads of the RTP that has come. */
  get heard(): string[] {
    return this.received.rtp.flatMap((packet) => decodeRtp(packet)?.payload.toString() ?? []);
  }

  /** Waits for a message of this type, and drops the ones before it. */
  next(type: MessageType, timeout?: number): Promise<FloorMessage> {
    return eventually(() => {
      const at = this.inbox.findIndex((message) => message.type === type);
      if (at < 0) throw new Error(`${this.id} got no ${type}, only ${JSON.stringify(this.inbox)}`);
      return this.inbox.splice(0, at + 1)[at];
    }, timeout);
  }

  /** Sends Floor Request and waits for Floor Granted. */
  take(fields: Partial<FloorMessage> = {}): Promise<FloorMessage> {
    this.send('request', fields);
    return this.next('granted');
  }

  /** Forgets what has come so far. */
  clear(): void {
    for (const list of [this.inbox, ...Object.values(this.received)]) list.length = 0;
  }

  close(): void {
    if (!this.closed) for (const channel of CHANNELS) this.sockets[channel].close();
    this.closed = true;
  }
}
