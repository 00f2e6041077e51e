import { isDeepStrictEqual } from 'node:util';
import type { Member } from '#arbitration';
import type { Address } from '#link';
import {
  agreedFloorParameters,
  type Answered,
  answerFloorParameters,
  type AudioMedium,
  audioOf,
  type Choice,
  chooseFromAnswer,
  chooseFromOffer,
  type Description,
  enabledAudioOf,
  type Endpoint,
  floorOf,
  type FloorParameters,
  formatLike,
  isEncrypted,
  lowerPriority,
  parseChoices,
  SdpError,
  type SpeechFormat,
} from '#sdp';
import type { CallRecord, ParticipantRecord, RemoteMedia } from '#store';
import { entryOf, groupOf, modeLimitOf } from '../transaction/call-formats.js';
import { observerSpeech } from './observer-speech.js';
import { floorLimits } from './own-sdp.js';
import { priorityAfterAnswer } from './participant-rights.js';

// What follows from a client's SDP.

export type Choices = ReturnType<typeof parseChoices>;

/** The result of an offer and its answer. */
export interface Agreement {
  participant: ParticipantRecord & { remote: RemoteMedia };
  /** The client's SDP, with the audio line that was taken. */
  theirs: Description;
  format: SpeechFormat;
  kept?: true;
  parameters: FloorParameters;
}

export const addressOf = ({ address, port }: Endpoint): Address => ({ host: address, port });

/** `kept` if the participant's entry in the call's formats stays as it is. */
type Speech = Answered & { kept?: true; observed?: SpeechFormat[] };

/**
 * A live participant that disables its audio line keeps its format, so that it can always restore the line. One that
 * an earlier release admitted keeps it by that release's looser rule, or it could not even repeat its own SDP.
 */
function keptSpeech(
  call: CallRecord,
  participant: ParticipantRecord | undefined,
  theirs: Description,
): Speech | undefined {
  const format = entryOf(call, participant)?.format;
  if (!format || !participant?.remote) return undefined;
  const { formatId, encrypted, payloadType, localPayloadType } = participant.remote;
  const audio = enabledAudioOf(theirs);
  if (!audio) return { format: { ...format, payloadType }, offeredType: localPayloadType, kept: true };
  const listed =
    formatId === undefined && isEncrypted(audio) === encrypted && formatLike(audio.formats, format);
  return listed ? { format: { ...listed, encrypted }, offeredType: localPayloadType, kept: true } : undefined;
}

/** @throws SdpError if no audio line fits the call. */
export function chooseLine(
  call: CallRecord,
  offer: Choices,
  member: Member,
  participant?: ParticipantRecord,
): Speech & Choice {
  if (member.observer) return observerSpeech(call, offer);
  const kept = keptSpeech(call, participant, offer[0]);
  const choice = kept
    ? { ...kept, description: offer[0] }
    : chooseFromOffer(offer, groupOf(call, participant), entryOf(call, participant)?.format);
  // Our answer keeps the offer's number.
  return { ...choice, offeredType: choice.format.payloadType };
}

function voiceOf(audio: AudioMedium | undefined, muxAllowed: boolean) {
  const rtcpMux = muxAllowed && audio?.rtcpMux === true;
  const direction = audio?.direction ?? 'inactive';
  return {
    rtp: audio && addressOf(audio.rtp),
    rtcp: audio && addressOf(rtcpMux ? audio.rtp : audio.rtcp),
    rtcpMux,
    sendsVoice: direction === 'sendrecv' || direction === 'sendonly',
    receivesVoice: direction === 'sendrecv' || direction === 'recvonly',
    reportBandwidth: audio?.bandwidth?.rr,
    ssrc: audio?.ssrc,
  };
}

function agree(
  participant: ParticipantRecord,
  theirs: Description,
  { format, offeredType, reframedType, kept, observed }: Speech,
  parameters: FloorParameters,
  muxAllowed: boolean,
): Agreement {
  const { rtp, rtcp, rtcpMux, ...voice } = voiceOf(enabledAudioOf(theirs), muxAllowed);
  const floor = floorOf(theirs);
  const ends = { rtp, rtcp, floor: floor && addressOf(floor.endpoint) };
  const { member, remote: before } = participant;
  const sameEnds = isDeepStrictEqual(ends, { rtp: before?.rtp, rtcp: before?.rtcp, floor: before?.floor });
  const floorSsrc = floor?.parameters.floorSsrc;
  if (participant.keys && floorSsrc === member.ssrc)
    throw new SdpError(
      "mc_floor_ssrc must differ from the service's own, since both directions share the floor key",
    );
  return {
    theirs,
    format,
    kept,
    parameters,
    participant: {
      ...participant,
      member: {
        ...member,
        queueing: parameters.queueing ?? false,
        maxPriority: parameters.priority,
        // With mc_floor_ssrc the client sends with the SSRC that we asked for.
        ssrc: floorSsrc === undefined ? (voice.ssrc ?? member.ssrc) : member.ssrc,
      },
      generation: participant.generation + 1,
      latches: sameEnds ? participant.latches : undefined,
      remote: {
        ...ends,
        floorSsrc,
        rtcpMux,
        payloadType: format.payloadType,
        localPayloadType: offeredType,
        encrypted: format.encrypted,
        ...voice,
        reframedPayloadType: reframedType,
        observed,
        modes: kept ? before?.modes : modeLimitOf(format),
        formatId: before?.formatId,
      },
    },
  };
}

/** Takes a client's offer. The answer is written later, when the outcome of an implicit request is known. */
export function acceptOffer(call: CallRecord, participant: ParticipantRecord, offer: Choices): Agreement {
  const { description, ...speech } = chooseLine(call, offer, participant.member, participant);
  const parameters = answerFloorParameters(
    floorOf(description)?.parameters ?? {},
    floorLimits(call.floor.rules, participant),
  );
  const clientPriority = floorOf(description)?.parameters.priority;
  return agree({ ...participant, clientPriority }, description, speech, parameters, true);
}

function answeredSpeech(
  call: CallRecord,
  participant: ParticipantRecord,
  offer: Description,
  [answer]: Choices,
): Speech & Choice {
  if (participant.member.observer) return observerSpeech(call, [answer]);
  const speech =
    keptSpeech(call, participant, answer) ??
    chooseFromAnswer(audioOf(offer), audioOf(answer), groupOf(call, participant));
  return { ...speech, description: answer };
}

/** Takes a client's answer to the last description that we wrote. */
export function acceptAnswer(call: CallRecord, participant: ParticipantRecord, choices: Choices): Agreement {
  const [offer] = parseChoices(participant.sdp);
  const { description: answer, ...speech } = answeredSpeech(call, participant, offer, choices);
  const offered = floorOf(offer)?.parameters ?? {};
  const agreed = agreedFloorParameters(offered, floorOf(answer)?.parameters ?? {});
  const clientPriority = priorityAfterAnswer(participant, offered.priority, agreed.priority);
  // Signalling may have changed the maximum since the offer.
  const priority = lowerPriority(clientPriority, floorLimits(call.floor.rules, participant).maxPriority);
  const muxAllowed = enabledAudioOf(offer)?.rtcpMux ?? false;
  return agree({ ...participant, clientPriority }, answer, speech, { ...agreed, priority }, muxAllowed);
}
