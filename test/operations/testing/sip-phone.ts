import { randomUUID } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { eventually } from '../../support/eventually.js';

/** It is sent in Latin-1, so that a test can write octets that are not UTF-8. */
interface Content {
  userAgent?: string;
  type?: string;
  body?: string;
}

/** The body of a 200 OK. Any other response fails the test. */
export function bodyOf(response: string): string {
  if (!response.startsWith('SIP/2.0 200 ')) throw new Error(`Expected 200 OK, but got:\n${response}`);
  return response.split('\r\n\r\n')[1];
}

/** One SIP dialog with a server on 127.0.0.1, for the requests that SIPp's scenario does not make. */
export class SipPhone {
  /** Another phone that is given this goes on with the dialog from its own address. */
  dialog = { callId: randomUUID(), uri: 'sip:mcptt@127.0.0.1', toTag: '', sequence: 0 };
  private readonly responses: string[] = [];

  constructor(
    private readonly user: string,
    private readonly serverPort: number,
    private readonly socket: Socket,
  ) {
    socket.on('message', (packet) => this.responses.push(packet.toString()));
  }

  static async open(user: string, serverPort: number, address = '127.0.0.1'): Promise<SipPhone> {
    const socket = createSocket('udp4').bind(0, address);
    await once(socket, 'listening');
    return new SipPhone(user, serverPort, socket);
  }

  /** Retransmits, as SIP over UDP does, and resolves to the final response. */
  async request(method: string, content: Content = {}): Promise<string> {
    const sequence = ++this.dialog.sequence;
    const packet = this.encode(method, content);
    const repeat = setInterval(() => this.send(packet), 500);
    this.send(packet);
    const response = await eventually(() => {
      const final = this.responses.find(
        (one) => !one.startsWith('SIP/2.0 1') && one.includes(`CSeq: ${sequence} ${method}`),
      );
      if (!final) throw new Error(`No final response to ${method}`);
      return final;
    }, 30_000).finally(() => clearInterval(repeat));

    if (method === 'INVITE' && response.startsWith('SIP/2.0 200 ')) {
      this.dialog.uri = /^Contact: <(.*)>/m.exec(response)[1];
      this.dialog.toTag = /^To: .*(;tag=\S+)/m.exec(response)[1];
    }
    return response;
  }

  /** Acknowledges the 200 OK to the last INVITE. */
  ack(content: Content = {}): void {
    this.send(this.encode('ACK', content));
  }

  close(): void {
    this.socket.close();
  }

  private encode(method: string, { userAgent, type, body = '' }: Content): Buffer {
    const { callId, uri, toTag, sequence } = this.dialog;
    const { address, port } = this.socket.address();
    const lines = [
      `${method} ${uri} SIP/2.0`,
      `Via: SIP/2.0/UDP ${address}:${port};branch=z9hG4bK${randomUUID()}`,
      `From: <sip:${this.user}@example.org>;tag=${this.user}`,
      `To: <sip:mcptt@example.org>${toTag}`,
      `Call-ID: ${callId}`,
      `CSeq: ${sequence} ${method}`,
      ...(userAgent ? [`User-Agent: ${userAgent}`] : []),
      ...(type ? [`Content-Type: ${type}`] : []),
      `Content-Length: ${body.length}`,
    ];
    return Buffer.from([...lines, '', body].join('\r\n'), 'latin1');
  }

  private send(packet: Buffer): void {
    this.socket.send(packet, this.serverPort, '127.0.0.1');
  }
}
