import { Status } from '#api';
import { decodeRtp, encodeRtp } from '#wire';
import { eventually } from '../../support/eventually.js';
import type { Terminal } from '../../support/terminal.js';
import type { JoinOptions, TestCall } from '../../support/test-call.js';

export const WB = 'AMR-WB/16000';

/** An audio line. A format is "TYPE CODEC parameters"; anything that starts `a=` or `b=` is a line of its own. */
export interface AudioLine {
  items: string[];
  protocol?: string;
  port?: number;
}

export const clear = (...items: string[]): AudioLine => ({ items });
export const secure = (...items: string[]): AudioLine => ({ items, protocol: 'RTP/SAVP' });

function linesOf(terminal: Terminal, { items, protocol = 'RTP/AVP', port }: AudioLine): string[] {
  const formats = items.filter((item) => /^\d/.test(item)).map((item) => item.split(' '));
  return [
    `m=audio ${port ?? terminal.sockets.rtp.address().port} ${protocol} ${formats.map(([type]) => type).join(' ')}`,
    ...items.filter((item) => !/^\d/.test(item)),
    ...formats.flatMap(([type, codec, fmtp]) => [
      `a=rtpmap:${type} ${codec}`,
      ...(fmtp ? [`a=fmtp:${type} ${fmtp}`] : []),
    ]),
    `a=rtcp:${terminal.sockets.rtcp.address().port}`,
  ];
}

/** The terminal's SDP, with these audio lines in place of its own. */
export function sdpOf(terminal: Terminal, ...audio: AudioLine[]): string {
  const lines = audio.flatMap((line) => linesOf(terminal, line));
  return terminal
    .sdp({ payloadType: terminal.payloadType })
    .replace(/m=audio.*(?=m=application)/s, `${lines.join('\r\n')}\r\n`);
}

/** What a server's SDP says of its first format, read without the product's parser. */
export function termsIn(sdp: string) {
  const [, protocol, type] = /^m=audio [1-9]\d* (\S+) (\d+)/m.exec(sdp);
  const value = (start: string) => new RegExp(`^${start}(.*?)\r$`, 'm').exec(sdp)?.[1];
  const fmtp = value(`a=fmtp:${type} `)?.split(';') ?? [];
  return {
    protocol,
    payloadType: Number(type),
    codec: value(`a=rtpmap:${type} `),
    parameters: Object.fromEntries(fmtp.map((parameter) => parameter.split('='))),
    ptime: value('a=ptime:'),
    maxptime: value('a=maxptime:'),
  };
}

export function amrFormatOf({ serverSdp }: Terminal) {
  const { codec, parameters } = termsIn(serverSdp);
  return {
    wideband: codec === WB,
    framing: parameters['octet-align'] === '1' ? 'octet-aligned' : 'bandwidth-efficient',
  } as const;
}

export function take(terminal: Terminal, sdp: string): Terminal {
  terminal.connect(sdp);
  terminal.payloadType = termsIn(sdp).payloadType;
  return terminal;
}

export async function joinWith(
  call: TestCall,
  id: string,
  audio: AudioLine | AudioLine[],
  { settings, request }: JoinOptions = {},
) {
  const terminal = await call.terminal(id);
  const { sdp } = await call.api.addParticipant({
    callId: call.callId,
    settings: { participantId: id, mcpttId: terminal.mcpttId, ...settings },
    sdpOffer: sdpOf(terminal, ...[audio].flat()),
    ...request,
  });
  return take(terminal, sdp);
}

export const update = (call: TestCall, { id }: Terminal, change) =>
  call.api.updateParticipant({ callId: call.callId, participantId: id, ...change });

export const refusedFor = (cause: string) => ({
  code: Status.INVALID_ARGUMENT,
  details: expect.stringContaining(cause),
});

let sequence = 0;

/** Returns the packet's sequence number. */
export function sendPayload(terminal: Terminal, payload: Buffer, payloadType = terminal.payloadType): number {
  const header = {
    payloadType,
    marker: false,
    sequence: ++sequence,
    timestamp: 320 * sequence,
    ssrc: terminal.ssrc,
  };
  terminal.sendRaw('rtp', encodeRtp({ ...header, payload }));
  return sequence & 0xffff;
}

export const packetsAt = ({ received }: Terminal) =>
  received.rtp.flatMap((packet) => decodeRtp(packet) ?? []);

/** Each in turn takes the floor, and is heard by the others. Not for calls whose framings differ. */
export async function expectAllHeard(...terminals: Terminal[]): Promise<void> {
  for (const talker of terminals) {
    const words = `${talker.id} ${++sequence}`;
    await talker.take();
    talker.say(words);
    await eventually(() => {
      for (const listener of terminals) if (listener !== talker) expect(listener.heard).toContain(words);
    });
    talker.send('release');
    await talker.next('idle');
  }
}
