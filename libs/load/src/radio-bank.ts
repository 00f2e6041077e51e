import { type Address, chooseUdp, type PacketHandler, type Udp } from '#udp';
import { decodeDatagram } from '#wire';
import { Radio, type RadioSockets } from './radio.js';

/** Enough that the members of a group of 100 share none. */
const SOCKET_SETS = 128;

/** Any number of radios on a few sockets. The relay's port tells whom a packet is for. */
export class RadioBank {
  /** Every packet that has reached an RTP socket. */
  voicePackets = 0;
  private readonly sets: RadioSockets[] = [];
  private readonly byServer = new Map<string, Map<number, Radio>>();
  private made = 0;

  constructor(
    readonly host = '127.0.0.1',
    private readonly udp: Udp = chooseUdp('auto'),
  ) {}

  radio(): Radio {
    const sockets = (this.sets[this.made++ % SOCKET_SETS] ??= {
      rtp: this.open((packet, host, port) => {
        this.voicePackets++;
        this.byServer.get(host)?.get(port)?.onVoice?.(packet);
      }),
      rtcp: this.open(() => undefined),
      floor: this.open((packet, host, port) => {
        const onFloor = this.byServer.get(host)?.get(port)?.onFloor;
        if (onFloor) for (const { type } of decodeDatagram(packet).messages) onFloor(type);
      }),
    });
    return new Radio(this.host, sockets);
  }

  /** Replaces any radio that had these ports before. */
  connect(radio: Radio, rtp: Address, floor?: Address): void {
    radio.server = { rtp, floor };
    for (const { host, port } of floor ? [rtp, floor] : [rtp]) {
      const ports = this.byServer.get(host) ?? new Map<number, Radio>();
      this.byServer.set(host, ports.set(port, radio));
    }
  }

  close(): void {
    for (const sockets of this.sets) for (const socket of Object.values(sockets)) socket.close();
  }

  private open(onPacket: PacketHandler) {
    try {
      // Like the trunk, a shared socket needs a large buffer.
      return this.udp.open({ host: this.host, port: 0 }, 'trunk', onPacket);
    } catch (cause) {
      const { code = 'unknown' } = cause as NodeJS.ErrnoException;
      throw new Error(`Cannot open a socket on ${this.host} (${code})`, { cause });
    }
  }
}
