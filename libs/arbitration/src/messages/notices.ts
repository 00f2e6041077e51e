import type { FloorMessage } from '#wire';
import type { DualFloorListening, Member } from '../state/call.js';
import type { Audience } from '../effect.js';
import type { Client, Claim, Talker } from '../state/floor.js';
import { floorIdle, floorTaken, releaseMultiTalker } from './messages.js';
import { talkerLists } from './talker-lists.js';
import { speakerStillHeard } from '../general/held-speech.js';
import type { Turn } from '../state/turn.js';

// Who is told how the floor stands. The audiences stand in for each listener's own machine (6.3.5).

export const HEARS_OVERRIDING: DualFloorListening[] = ['both', 'overriding'];
export const HEARS_OVERRIDDEN: DualFloorListening[] = ['both', 'overridden'];

/** A constituent group stays in the audience of a notice about its client, for the sake of its other clients. */
export function exceptClients(...claims: Claim[]): string[] {
  return claims.filter((claim) => !claim.constituentGroup).map((claim) => claim.participantId);
}

/** Floor Idle. While held speech plays, it goes to the one who spoke it alone. */
export function fanOutIdle(turn: Turn): void {
  const speaker = speakerStillHeard(turn.floor, turn.now);
  if (speaker) turn.reply(speaker, floorIdle(turn.floor));
  else turn.fanOut(floorIdle(turn.floor));
}

/** Floor Taken for the general machine's talkers, to all but those in `told` (6.3.4.4.2, 6.3.4.4.7a). */
export function fanOutTaken(turn: Turn, told: Claim[]): void {
  const { floor } = turn;
  const newest = floor.talkers.at(-1);
  if (!newest) return;
  const message = floorTaken(floor, newest);
  if (floor.overriding) {
    turn.fanOut(
      message,
      [newest.claim.participantId, floor.overriding.claim.participantId],
      HEARS_OVERRIDDEN,
    );
  } else if (floor.talkers.length === 1) {
    // A constituent group makes its own Floor Taken from the Floor Granted (6.5.4.6).
    turn.fanOut(message, [newest.claim.participantId]);
  } else {
    fanOutTalkerLists(turn, message, told);
  }
}

/** A talker that misses its name in the list would stop talking, so it gets a copy that has it. */
function fanOutTalkerLists(turn: Turn, message: FloorMessage, told: Claim[]): void {
  const claims = turn.floor.talkers.map(({ claim }) => claim);
  const unnamed = claims.filter(
    (claim, index) => !message.grantedUsers?.[index] && !claim.constituentGroup && !told.includes(claim),
  );
  turn.fanOut(message, exceptClients(...told, ...unnamed));
  for (const claim of unnamed) turn.reply(claim, { ...message, ...talkerLists(claims, claim) });
}

/** Floor Taken again, since something that it says of this talker has changed. */
export function fanOutChangedTalker(turn: Turn, talker: Talker): void {
  const { floor } = turn;
  if (talker === floor.overriding) {
    fanOutDualNotice(turn, floorTaken(floor, talker), talker.claim);
    return;
  }
  if (talker !== floor.talkers.at(-1)) fanOutToEarlyClients(turn, talker, []);
  fanOutTaken(turn, [talker.claim]);
}

/** An early client reads no lists and no Floor Release Multi Talker. It learns of talkers one at a time. */
function fanOutToEarlyClients(
  turn: Turn,
  talker: Talker,
  told: Claim[],
  listening?: DualFloorListening[],
): void {
  const { floor } = turn;
  // A Floor Taken that names somebody else could make a talker stop.
  const except = [...floor.talkers.map(({ claim }) => claim), ...told].map(
    ({ participantId }) => participantId,
  );
  const to: Audience = { kind: 'all', except, earlyClientsOnly: true, ...(listening && { listening }) };
  turn.effects.push({
    kind: 'send',
    to,
    message: floorTaken(floor, talker, floor.talkers.slice(0, floor.talkers.indexOf(talker) + 1)),
  });
}

/** When a talker stops, an early client is told who is left. */
export function fanOutRemainingTalker(turn: Turn, told: Claim[], listening?: DualFloorListening[]): void {
  const newest = turn.floor.talkers.at(-1);
  if (newest) fanOutToEarlyClients(turn, newest, told, listening);
}

/** Tells a talker who talks beside it. */
export function sendTalkerLists(turn: Turn, talker: Talker): void {
  const claims = turn.floor.talkers.map(({ claim }) => claim);
  turn.reply(talker.claim, { ...floorTaken(turn.floor, talker), ...talkerLists(claims, talker.claim) });
}

/** To those who hear the overriding talker, as the overridden talker does whatever its setting (6.3.6.3.5). */
export function fanOutDualNotice(turn: Turn, message: FloorMessage, ...except: Claim[]): void {
  const overridden = turn.floor.talkers.map(({ claim }) => claim.participantId);
  turn.fanOut(message, [...overridden, ...exceptClients(...except)], HEARS_OVERRIDING);
  for (const participantId of overridden) turn.send(participantId, message);
}

/** Floor Release Multi Talker. The talker that stopped gets it only as the answer to its Floor Release. */
export function fanOutTalkerStopped(turn: Turn, claim: Claim, released: boolean): void {
  const message = releaseMultiTalker(turn.floor, claim);
  turn.fanOut(message, exceptClients(claim));
  if (released && !claim.constituentGroup) turn.reply(claim, { ...message, userId: claim.mcpttId });
}

/** Floor Taken for the general machine's talkers, if there are any, to one client. */
export function sendTaken(turn: Turn, to: Client): void {
  const newest = turn.floor.talkers.at(-1);
  if (newest) turn.reply(to, floorTaken(turn.floor, newest));
}

/** Floor Idle or Floor Taken, as the floor stands for one listener. */
export function sendFloorState(turn: Turn, member: Member, to: Client): void {
  const { floor } = turn;
  const listening = member.constituentGroup ? 'both' : member.listening;
  const speaker = speakerStillHeard(floor, turn.now);
  if (speaker && speaker.participantId !== member.id) {
    turn.reply(to, floorTaken(floor, { claim: speaker }));
    return;
  }
  if (floor.talkers.length === 0) {
    // 'U: not permitted and initiating' is told nothing until the floor starts (6.3.5.10).
    const initiating = member.constituentGroup === true || member.id === floor.initiator;
    if (floor.general.state !== 'initialising' || !initiating) turn.reply(to, floorIdle(floor));
    return;
  }
  if (member.earlyClient)
    for (const older of floor.talkers.slice(0, -1)) turn.reply(to, floorTaken(floor, older, [older]));
  if (!floor.overriding || listening !== 'overriding') sendTaken(turn, to);
  if (floor.overriding && listening !== 'overridden') turn.reply(to, floorTaken(floor, floor.overriding));
}
