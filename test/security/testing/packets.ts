import type { Terminal } from '../../support/terminal.js';

export const hex = (text: string) => Buffer.from(text.replace(/\s/g, ''), 'hex');

/** TS 24.229, K.5.2.1: payload type 20 and no payload. */
export const EMPTY_RTP = hex('80 14 0000 00000000 00000001');
/** RFC 8489: a Binding request. */
export const STUN = hex('0001 0000 2112a442 000102030405060708090a0b');
/** RFC 3550, section 6.4.2, without report blocks. */
export const RECEIVER_REPORT = hex('80 c9 0001 00000001');

export function keepAlive(terminal: Terminal, packet = EMPTY_RTP): void {
  for (const channel of ['rtp', 'rtcp', 'floor'] as const) terminal.sendRaw(channel, packet);
}

/** Other sockets that send to a participant's ports: where a NAT puts it, or a stranger. */
export async function otherEnd(call, { id, serverSdp }: Terminal, address?: string): Promise<Terminal> {
  const terminal = await call.terminal(id, address);
  terminal.connect(serverSdp);
  return terminal;
}
