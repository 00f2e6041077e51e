import { type Address, chooseUdp, type PacketHandler, type Udp } from '#udp';
import { Radio, type RadioSockets } from './radio.js';

/** Enough that the members of a group of 100 share none. */
const SOCKET_SETS = 128;

/** By the relay's host, and then by its port. */
type Listeners = Map<string, Map<number, Radio>>;

/**
 * Any number of radios on a few sockets. The relay's port tells whom a packet is for, since a relay never gives one
 * port to two legs with the same address.
 */
export class RadioBank {
  /** Every packet that has reached an RTP socket. */
  voicePackets = 0;
  private readonly sets: RadioSockets[] = [];
  private readonly listeners = new Map<RadioSockets, Listeners>();
  private made = 0;

  constructor(
    readonly host = '127.0.0.1',
    private readonly udp: Udp = chooseUdp('auto'),
  ) {}

  radio(): Radio {
    return new Radio(this.host, (this.sets[this.made++ % SOCKET_SETS] ??= this.openSet()));
  }

  /** Replaces any radio that had these ports before. */
  connect(radio: Radio, rtp: Address, floor?: Address): void {
    radio.server = { rtp, floor };
    for (const address of floor ? [rtp, floor] : [rtp]) this.listen(radio, address);
  }

  /** For a standby, which sends from the same ports of another host. */
  alsoHear(radio: Radio, host: string): void {
    for (const address of [radio.server?.rtp, radio.server?.floor])
      if (address) this.listen(radio, { ...address, host });
  }

  close(): void {
    for (const sockets of this.sets) for (const socket of Object.values(sockets)) socket.close();
  }

  private listen(radio: Radio, { host, port }: Address): void {
    const listeners = this.listeners.get(radio.sockets);
    listeners?.set(host, (listeners.get(host) ?? new Map<number, Radio>()).set(port, radio));
  }

  private openSet(): RadioSockets {
    const listeners: Listeners = new Map();
    const sockets = {
      rtp: this.open((packet, host, port) => {
        this.voicePackets++;
        listeners.get(host)?.get(port)?.onVoice?.(packet);
      }),
      rtcp: this.open(() => undefined),
      floor: this.open((packet, host, port) => listeners.get(host)?.get(port)?.hear(packet)),
    };
    this.listeners.set(sockets, listeners);
    return sockets;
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
