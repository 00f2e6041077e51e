import type { Socket } from 'node:dgram';
import type { DeepPartial, RegisterBearerRequest } from '#api';
import { BearerReceiver, bindAll } from '#participant';
import { classifyPacket, decodeRtp, unwrapDatagram } from '#wire';
import type { Carried } from './history.js';
import { newKey } from './keys.js';
import { wordsIn } from './user.js';

export const BEARER_ID = 'north';
const GENERAL_PURPOSE = { address: '239.10.0.1', port: 40_000 };
/** Fewer than the calls that want one, so that a subchannel passes from call to call. */
const SUBCHANNELS = 3;

/** Plays an MBMS gateway on loopback, so that no multicast is sent, and the air from there to the radios. */
export class Gateway {
  /** Every voice packet, before any radio has dropped it. */
  readonly carried: Carried[] = [];

  private constructor(
    private readonly socket: Socket,
    readonly receiver: BearerReceiver,
    readonly registration: DeepPartial<RegisterBearerRequest>,
  ) {
    socket.on('message', (datagram) => this.receive(datagram));
  }

  static async open(): Promise<Gateway> {
    const keys = { musik: newKey('musik'), mscck: { ...newKey('mscck'), csId: 1 } };
    const receiver = await BearerReceiver.open({ ...GENERAL_PURPOSE, ...keys, fed: true });
    const { socket } = await bindAll({ socket: { address: '127.0.0.1', port: 0 } });
    const settings = { bearerId: BEARER_ID, tmgi: '000001', subchannels: SUBCHANNELS };
    return new Gateway(socket, receiver, { settings, ...keys });
  }

  /** As FLOOR_BEARERS takes it. */
  get setting(): string {
    const { address, port } = this.socket.address();
    return `${BEARER_ID}=${GENERAL_PURPOSE.address}:${GENERAL_PURPOSE.port}@${address}:${port}`;
  }

  close(): void {
    this.receiver.close();
    this.socket.close();
  }

  private receive(datagram: Buffer): void {
    const packet = unwrapDatagram(datagram);
    if (!packet) throw new Error(`The gateway got no IP packet: ${datagram.toString('hex')}`);
    const { to, payload } = packet;
    const voice = classifyPacket(payload) === 'rtcp' ? undefined : decodeRtp(payload);
    if (voice) this.carried.push({ at: performance.now(), port: to.port, ...wordsIn(voice.payload) });
    this.receiver.receive(payload, { address: to.host, port: to.port });
  }
}
