import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';

const TAP_HOST = '127.0.0.2';

/** A UDP proxy on loopback, through which the other relays reach one relay's trunk. */
export class TrunkTap {
  passes = true;
  private held?: (() => void)[];

  private constructor(
    private readonly socket: Socket,
    /** The settings that put a relay behind it. */
    readonly relayEnv: Record<string, string>,
  ) {}

  /** `ports` is as FLOOR_RELAY_PORTS takes it. */
  static async before(ports: string): Promise<TrunkTap> {
    const port = parseInt(ports);
    const socket = createSocket('udp4').bind(port, TAP_HOST);
    await once(socket, 'listening');
    const tap = new TrunkTap(socket, { FLOOR_RELAY_PORTS: ports, FLOOR_RELAY_TRUNK_ADVERTISE: TAP_HOST });
    socket.on('message', (datagram) => {
      const pass = () => socket.send(datagram, port, '127.0.0.1');
      if (tap.held) tap.held.push(pass);
      else if (tap.passes) pass();
    });
    return tap;
  }

  /** Holds all datagrams back during `work`, and then passes them on in their order. */
  async delay(work: () => Promise<unknown>): Promise<void> {
    const held: (() => void)[] = (this.held = []);
    try {
      await work();
    } finally {
      this.held = undefined;
      for (const pass of held) pass();
    }
  }

  close(): void {
    this.socket.close();
  }
}
