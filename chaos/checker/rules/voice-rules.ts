import type { Heard, RadioLog } from '../../history.js';
import { grantsOf } from '../grants.js';
import { CROSSING, HOLD_TIME, VOICE_TIME } from '../limits.js';
import { covers, crowds, overlap } from '../spans.js';
import { lossesIn, openingsIn, stretchesOf } from '../voice.js';
import { type Evidence, LOSSY, missedRevoke, releaseForgotten, type Rules } from './rule.js';

/** Unlike other waivers, this leaves little time for a packet that was on its way. */
function lostInTakeover({ waivers }: Evidence, radios: RadioLog[], at: number): boolean {
  return waivers.touching(['takeover'], radios).some((one) => overlap(one, { from: at, to: at + CROSSING }));
}

/** A relay that is cut from the workers cannot learn of those who join just then. */
function joinedUnnoticed({ waivers }: Evidence, radios: RadioLog[], at: number): boolean {
  return waivers
    .touching(['outage'], radios)
    .some(
      (one) => covers(one, at) && radios.some(({ joinedAt = -Infinity }) => joinedAt > one.from - VOICE_TIME),
    );
}

/** One of the call's relays sends the bearer's Floor Taken and Map, and another must first take that over. */
function timeAllowed({ call, waivers }: Evidence, { onBearer }: Heard, saidAt: number): number {
  const held = onBearer && waivers.excuse(['legs', 'takeover'], call.radios, saidAt);
  return held ? HOLD_TIME + VOICE_TIME : VOICE_TIME;
}

/** A relay that freezes between its look at the clock and its send still sends that packet when it thaws. */
function wasInHand({ call, waivers }: Evidence, listener: RadioLog, { at, from, index }: Heard): boolean {
  const talker = call.radios.find(({ id }) => id === from);
  const saidAt = talker?.said[index];
  if (!talker || saidAt === undefined || at - saidAt <= VOICE_TIME) return false;
  return waivers
    .touching(['legs', 'takeover'], [talker, listener])
    .some((one) => covers({ from: one.from - CROSSING, to: one.from }, saidAt) && covers(one, at));
}

export const VOICE_RULES: Rules = {
  'no listener hears more talkers than allowed': ({ call }) => {
    const openings = openingsIn(call);
    return call.radios.flatMap((radio) =>
      crowds(stretchesOf(radio, openings), call.maxTalkers).map((crowd) => ({
        at: crowd[0].from,
        what: `${radio.id} heard ${crowd.map(({ talker }) => talker).join(' and ')}`,
      })),
    );
  },

  'nobody is heard without a grant': ({ call: { radios }, waivers }) =>
    radios.flatMap((sender) => {
      const grants = grantsOf(sender);
      // A rollback can bring back a grant that its radio has given up.
      const spans = grants.length > 0 ? [...grants, ...waivers.touching(['writes'], [])] : [];
      const allowed = sender.said.map((at) => spans.some((span) => covers(span, at)));
      return radios.flatMap(({ id, heard }) =>
        heard
          .filter(({ from, index }) => from === sender.id && !allowed[index])
          .map(({ at }) => ({ at, what: `${id} heard ${sender.id}` })),
      );
    }),

  'nobody is heard twice, or from another call': (evidence) =>
    evidence.call.radios.flatMap((radio) => {
      const seen = new Map(evidence.call.radios.map(({ id }) => [id, new Set<number>()]));
      return radio.heard
        .filter(({ at, from, index }) => {
          const indexes = seen.get(from);
          const unexpected = indexes?.has(index) ?? !releaseForgotten(evidence, radio, at);
          indexes?.add(index);
          return unexpected;
        })
        .map(({ at, from, index }) => ({ at, what: `${radio.id} got packet ${index} of ${from}` }));
    }),

  // Two that serve at once are heard by turns, whereas an ID takes longer than this to pass there and back.
  'no listener gets speech from two processes of one relay': (evidence) =>
    evidence.call.radios.flatMap((radio) => {
      const heard = radio.heard.filter((packet) => !packet.onBearer && !wasInHand(evidence, radio, packet));
      const lastHeard = new Map<string | undefined, number>();
      return heard
        .filter(({ at, via }, index) => {
          const away = at - (lastHeard.get(via) ?? -Infinity);
          lastHeard.set(via, at);
          return via !== heard[index - 1]?.via && away < VOICE_TIME;
        })
        .map(({ at, via = '' }) => ({ at, what: `${radio.id} heard ${via} again, after another` }));
    }),

  'no voice is lost': (evidence) =>
    lossesIn(evidence.call, evidence.grants)
      .filter(({ at, grant, listener }) => !evidence.waivers.excuse(LOSSY, [grant.radio, listener], at))
      .filter(({ at, grant, listener }) => !lostInTakeover(evidence, [grant.radio, listener], at))
      .filter(({ at, grant, listener }) => !joinedUnnoticed(evidence, [grant.radio, listener], at))
      .filter(({ at, grant }) => !missedRevoke(evidence, grant, at))
      .map(({ at, grant, listener }) => ({
        at,
        what: `${listener.id} missed a packet of ${grant.radio.id}`,
      })),

  'no voice is late': (evidence) => {
    const { radios } = evidence.call;
    const said = new Map(radios.map((radio) => [radio.id, radio.said]));
    return radios.flatMap((radio) =>
      radio.heard
        .filter((packet) => {
          const saidAt = said.get(packet.from)?.[packet.index] ?? packet.at;
          const delay = packet.at - saidAt;
          return delay > VOICE_TIME && delay > timeAllowed(evidence, packet, saidAt);
        })
        .filter((packet) => !wasInHand(evidence, radio, packet))
        .map(({ at, from, index }) => ({ at, what: `${radio.id} got packet ${index} of ${from} late` })),
    );
  },
};
