import { setTimeout as sleep } from 'node:timers/promises';
import { audioOf, floorOf, parseSdp } from '#sdp';
import type { Address, Udp, UdpSocket } from '#udp';

type End = 'client' | 'relay';

/** What lies between one client and the service. Each end is given the other's SDP as this returns it. */
export interface ClientPath {
  carry(sdp: string, from: End): Promise<string>;
  close(): void;
}

export const DIRECT: ClientPath = { carry: (sdp) => Promise.resolve(sdp), close: () => undefined };

/** Holds back every SDP and every packet, in both directions. It stands in for each end, on its ports of another host. */
export class DelayedPath implements ClientPath {
  /** By channel: RTP, and floor control. */
  private readonly ends: Record<End, { real: Address; standIn: UdpSocket }[]> = { client: [], relay: [] };

  constructor(
    private readonly udp: Udp,
    private readonly host: string,
    private readonly delay: number,
  ) {}

  async carry(sdp: string, from: End): Promise<string> {
    const description = parseSdp(sdp);
    const endpoints = [audioOf(description).rtp, floorOf(description)?.endpoint].flatMap((one) => one ?? []);
    this.ends[from] = endpoints.map(({ address, port }, channel) => ({
      real: { host: address, port },
      standIn: this.udp.open({ host: this.host, port }, 'voice', (packet) =>
        this.pass(Buffer.from(packet), channel, from),
      ),
    }));
    await sleep(this.delay);
    return sdp.replaceAll(/IN IP4 \S+/g, `IN IP4 ${this.host}`);
  }

  close(): void {
    for (const { standIn } of Object.values(this.ends).flat()) standIn.close();
    this.ends.client = this.ends.relay = [];
  }

  private pass(packet: Buffer, channel: number, to: End): void {
    setTimeout(() => {
      const receiver = this.ends[to][channel];
      const sender = this.ends[to === 'client' ? 'relay' : 'client'][channel];
      if (receiver) sender?.standIn.send(packet, receiver.real);
    }, this.delay);
  }
}
