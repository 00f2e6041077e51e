import { randomInt } from 'node:crypto';
import type { Socket } from 'node:dgram';
import { bindAll, keepAlivePacket, startKeepAlive } from '#participant';
import { audioOf, createOffer, type Endpoint, floorOf, parseSdp, writeSdp } from '#sdp';
import { classifyPacket, decodeDatagram, type FloorMessage } from '#wire';
import { AUDIO_CODINGS } from './disk/audio-codings.js';
import type { VoicePacket } from './disk/voice-file.js';
import type { RecordOptions } from './record-options.js';

const KEEP_ALIVE_INTERVAL = 15_000;
/** Room for what comes while the disk is slow. The system may grant less. */
const RECEIVE_BUFFER = 1024 * 1024;
/** A relay's packets can overtake the SDP that names it, so this many are kept until that has come. */
const MAX_EARLY = 1000;

export interface Listener {
  hear(packet: VoicePacket): void;
  receive(message: FloorMessage, at: number): void;
}

const isFrom = (sender: Endpoint, known?: Endpoint) =>
  sender.port === known?.port && sender.address === known.address;

/** An observer's UDP port. Voice and floor messages share it, so that they keep the order in which they were sent. */
export class ObserverPort {
  /** Serves as an offer and as an answer. */
  readonly sdp: string;
  /** By the wall clock: when the relay was last known to work. */
  heardAt = Date.now();
  private readonly local: Endpoint;
  /** The newest first. The one before a move may still have packets on their way. */
  private relays: { rtp: Endpoint; floor?: Endpoint }[] = [];
  private early?: { datagram: Buffer; sender: Endpoint }[];
  private stopKeepAlive?: () => void;

  static async open(
    { address, advertise = address }: RecordOptions,
    listener: Listener,
  ): Promise<ObserverPort> {
    const { socket } = await bindAll({ socket: { address, port: 0 } });
    socket.setRecvBufferSize(RECEIVE_BUFFER);
    return new ObserverPort(socket, advertise, listener);
  }

  private constructor(
    private readonly socket: Socket,
    address: string,
    private readonly listener: Listener,
  ) {
    const { port } = socket.address();
    this.local = { address, port };
    const formats = AUDIO_CODINGS.map(({ format }) => format);
    const offer = createOffer({
      address,
      rtpPort: port,
      floorPort: port,
      parameters: {},
      formats,
      direction: 'recvonly',
    });
    Object.assign(audioOf(offer), { rtcp: this.local, rtcpMux: true });
    this.sdp = writeSdp(offer, { sessionId: randomInt(2 ** 32), version: 1 });
    socket.on('message', (datagram, sender) => this.onDatagram(datagram, sender));
  }

  /** Listens to the relay in the SDP that `request` gives, if it gives one. */
  async connect(request: () => Promise<{ sdp: string }>): Promise<string> {
    const early = (this.early = []);
    const { sdp } = await request().finally(() => (this.early = undefined));
    this.heardAt = Date.now();
    if (sdp) this.listenTo(sdp);
    for (const { datagram, sender } of early) this.onDatagram(datagram, sender);
    return sdp;
  }

  close(): void {
    this.stopKeepAlive?.();
    this.socket.close();
  }

  private listenTo(sdp: string): void {
    const description = parseSdp(sdp);
    const relay = { rtp: audioOf(description).rtp, floor: floorOf(description)?.endpoint };
    this.relays = [relay, ...this.relays.slice(0, 1)];
    const packet = keepAlivePacket(randomInt(2 ** 32), 0);
    this.stopKeepAlive?.();
    this.stopKeepAlive = startKeepAlive(() => {
      for (const end of [relay.rtp, relay.floor]) if (end) this.socket.send(packet, end.port, end.address);
    }, KEEP_ALIVE_INTERVAL);
  }

  private onDatagram(datagram: Buffer, sender: Endpoint): void {
    const [at, time] = [performance.now(), Date.now()];
    if (this.relays.some(({ floor }) => isFrom(sender, floor))) {
      this.heardAt = time;
      for (const message of decodeDatagram(datagram).messages) this.listener.receive(message, at);
    } else if (this.relays.some(({ rtp }) => isFrom(sender, rtp))) {
      this.heardAt = time;
      if (classifyPacket(datagram) === 'rtp')
        this.listener.hear({ datagram, ...headerOf(datagram), from: sender, to: this.local, at, time });
    } else if (this.early && this.early.length < MAX_EARLY) {
      this.early.push({ datagram, sender });
    }
  }
}

/** `decodeRtp` would also read the padding, which under SRTP is ciphertext. */
function headerOf(packet: Buffer) {
  return {
    sequence: packet.readUInt16BE(2),
    timestamp: packet.readUInt32BE(4),
    ssrc: packet.readUInt32BE(8),
  };
}
