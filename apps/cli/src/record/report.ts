import { shown } from '../shell/shown.js';
import type { LastingLine } from './disk/index-lines.js';

/** A line of the index, for whoever watches the terminal. */
export function report(line: LastingLine): void {
  if (line.type === 'gap') {
    const where = line.callId === undefined ? 'all calls' : `call ${shown(line.callId)}`;
    console.log(`Gap in ${where} from ${line.from} to ${line.to ?? ''}: ${line.reason}`);
    return;
  }
  const { callId, mcpttId, urgency, seconds, ending, packetsLost, missed, file } = line;
  const facts = [
    urgency !== 'normal' && urgency,
    seconds && `${seconds.toFixed(1)} s`,
    ending,
    packetsLost && `${packetsLost} lost`,
    ...missed,
  ];
  const who = mcpttId === null ? 'Somebody' : shown(mcpttId);
  console.log(`${who} in call ${shown(callId)} (${facts.filter(Boolean).join(', ')}): ${file ?? 'no file'}`);
}
