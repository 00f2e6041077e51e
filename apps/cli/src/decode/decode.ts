import { once } from 'node:events';
import { classifyPacket } from '#wire';
import { drawLadder } from './capture-ladder.js';
import { datagramInAnyFrame } from './frames.js';
import { openInput } from './input.js';
import { asJson, asText } from './listing.js';
import { counted, inspectCaptured, Traffic } from './traffic.js';

export interface DecodeOptions {
  json?: boolean;
  ladder?: boolean;
}

/** Prints all that can be read, and then fails if anything could not. */
export async function decode(words: string[], options: DecodeOptions): Promise<void> {
  const input = await openInput(words);
  const [only] = Array.isArray(input) && input.length === 1 ? input : [];
  if (only && !options.ladder) decodeOne(only.octets, options);
  else await decodeMany(new Traffic(input), options);
}

async function decodeMany(traffic: Traffic, options: DecodeOptions): Promise<void> {
  const printed = options.ladder ? await drawLadder(traffic) : await list(traffic, options);
  const { problems, frames } = traffic;
  if (problems.length > 0) throw new Error(problems.join('\n'));
  if (!printed) throw new Error(`There is no floor message in ${counted(frames, 'frame')}`);
}

/** A lone packet was meant to be a floor message, so whatever else it is gets said. */
function decodeOne(octets: Buffer, { json }: DecodeOptions): void {
  const framed = datagramInAnyFrame(octets);
  const datagram = framed ?? { payload: octets };
  const kind = classifyPacket(datagram.payload);
  if (kind === 'rtp') throw new Error('This is an RTP packet, not a floor message');

  const listed = { from: framed?.from, to: framed?.to, ...inspectCaptured(datagram) };
  const text = json ? asJson(listed) : asText(listed);
  if (text) console.log(text);

  const { messages, problems } = listed;
  if (kind === 'invalid' && !framed) problems.push('nor is it a frame with UDP in it');
  if (problems.length > 0) throw new Error(problems.join('; '));
  if (messages.length === 0) throw new Error('The datagram holds no floor message');
}

async function list(traffic: Traffic, { json }: DecodeOptions): Promise<boolean> {
  for await (const packet of traffic.packets()) {
    if (packet.kind !== 'floor') continue;
    const text = json ? `${asJson(packet)}\n` : `${asText(packet)}\n\n`;
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
  }
  const { messages, frames, onlyFloorControl } = traffic;
  if (!json && messages > 0)
    console.log(
      `${counted(messages, onlyFloorControl ? 'floor message' : 'message')} in ${counted(frames, 'frame')}.`,
    );
  return messages > 0;
}
