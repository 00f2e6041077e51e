import { formatHostPort } from '#settings';
import { type ControlMessage, describeSsrc } from '#wire';
import { labelOf } from '../ladder/labels.js';
import { Ladder } from '../ladder/ladder.js';
import { isGroup, type Lane, Lanes, type Path, type Placed } from './lanes.js';
import { counted, type Traffic } from './traffic.js';
import { type VoiceRun, VoiceRuns } from './voice-runs.js';

const LONGEST_NAME = 16;

type Step = VoiceRun | (Path & { kind: 'message'; message: ControlMessage; time?: number });

async function stepsOf(traffic: Traffic): Promise<Step[]> {
  const steps: Step[] = [];
  const runs = new VoiceRuns();
  for await (const packet of traffic.packets()) {
    const { from, to, time } = packet;
    if (!from || !to)
      throw new Error('A ladder needs addresses: give a capture or whole frames, not only payloads');
    if (packet.kind === 'voice') {
      const run = runs.add(packet, from, to);
      if (run) steps.push(run);
      continue;
    }
    for (const message of packet.messages) {
      if (message.type === 'request') runs.end(message.ssrc);
      steps.push({ kind: 'message', message, from, to, time });
    }
  }
  return steps;
}

/** A radio goes by its user, if the messages name one, and otherwise by its number. */
function namesOf(lanes: Lanes): Map<Lane, string> {
  const names = new Map<Lane, string>();
  const taken = new Set<string>();
  for (const [index, lane] of lanes.all.entries()) {
    const user = lane.isBearer ? 'MBMS' : [...lane.ssrcs].map((ssrc) => lanes.talkerOf(ssrc)).find(Boolean);
    const name = user && user.length <= LONGEST_NAME && !taken.has(user) ? user : `#${index + 1}`;
    names.set(lane, name);
    taken.add(name);
  }
  return names;
}

function legendOf({ radio, server, hasFloor, isBearer, voicePort }: Lane): string {
  if (isBearer) return `${formatHostPort(radio)} and its subchannels, from ${server.host}`;
  const voice = voicePort === undefined ? '' : `, voice on port ${voicePort}`;
  return `${formatHostPort(radio)} with ${formatHostPort(server)}${hasFloor ? voice : ', voice only'}`;
}

function voiceLabel(run: VoiceRun, { direction }: Placed, lanes: Lanes): string {
  const { packets, ssrc, time = 0, lastTime = 0 } = run;
  const talker = direction === 'sent' ? '' : ` from ${lanes.talkerOf(ssrc) ?? `SSRC ${describeSsrc(ssrc)}`}`;
  const span = lastTime > time ? ` in ${((lastTime - time) / 1000).toFixed(1)} s` : '';
  return `RTP: ${counted(packets, 'packet')}${talker}${span}`;
}

/** Draws a capture as the demo draws its call, with a line for each run of voice. Returns whether there was anything to draw. */
export async function drawLadder(traffic: Traffic): Promise<boolean> {
  const steps = await stepsOf(traffic);
  const lanes = new Lanes();
  for (const step of steps) if (step.kind === 'message') lanes.learnBearer(step.message, step);
  for (const step of steps) if (step.kind === 'message') lanes.learnMessage(step.message, step);
  for (const step of steps) if (step.kind === 'run') lanes.learnVoice(step);
  const arrows = steps.flatMap((step) => {
    const placed = step.kind === 'run' ? lanes.placeVoice(step) : lanes.placeMessage(step.message, step);
    if (!placed) return [];
    const label = step.kind === 'run' ? voiceLabel(step, placed, lanes) : labelOf(step.message);
    return { ...placed, label, time: step.time, voice: step.kind === 'run' };
  });
  if (arrows.length === 0) return false;

  const names = namesOf(lanes);
  const width = Math.max(...[...names.values()].map(({ length }) => length));
  for (const [lane, name] of names) console.log(`${name.padEnd(width)}  ${legendOf(lane)}`);
  console.log();

  const offNetwork = lanes.all.every(({ server }) => isGroup(server));
  const ladder = new Ladder(offNetwork ? 'Group' : 'Server', [...names.values()], console.log);
  const start = arrows[0]?.time ?? 0;
  for (const { lane, time, ...arrow } of arrows)
    ladder.arrow({
      ...arrow,
      lane: names.get(lane) ?? '',
      time: time === undefined ? undefined : time - start,
    });
  return true;
}
