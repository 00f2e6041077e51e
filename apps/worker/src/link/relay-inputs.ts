import { Injectable } from '@nestjs/common';
import { viewOf } from '#arbitration';
import {
  type Address,
  type CallUpdate,
  type FloorInput,
  INPUT_LIFETIME,
  type Latched,
  type MediaReport,
  Outcome,
  type Sync,
} from '#link';
import type { ParticipantRecord } from '#store';
import { inSpan, SpanKind } from '#telemetry';
import { decodeDatagram } from '#wire';
import { toDomainError } from '../foundation/domain-error.js';
import { CallRunner } from '../transaction/call-runner.js';
import type { CallTransaction } from '../transaction/call-transaction.js';
import { emptyUpdate } from '../transaction/relay-updates.js';
import { logUnreadGrants, noteRepeats } from '../participants/unread-grants.js';

/** A relay speaks only for the live legs that it holds. */
function liveOn(tx: CallTransaction, relayId: string, participantId: string) {
  const participant = tx.stored && tx.roster.get(participantId);
  return participant?.phase === 'live' && participant.place.relayId === relayId ? participant : undefined;
}

/** A relay's idea of Redis's time is a little off, so its times are held to what is possible. */
function timesOf({ firstAt, lastAt }: MediaReport, earliest: number, latest: number) {
  const clamp = (time: number) => Math.min(Math.max(Math.round(time), earliest), latest);
  return { firstAt: clamp(firstAt), lastAt: clamp(lastAt) };
}

/** Repeats the releases that a rollback has undone. Something made since under the same ID is spared. */
function bury(tx: CallTransaction, { tombstones }: Sync): void {
  for (const { participantId, endedAt } of tombstones) {
    const participant = tx.roster.get(participantId);
    if (!tx.stored) return;
    if (participantId === '' && tx.stored.createdAt < endedAt) tx.end('requested');
    if (participant && participant.addedAt < endedAt) tx.release(participant, 'free-resources');
  }
}

/** Applies what relays report to the calls concerned. */
@Injectable()
export class RelayInputs {
  constructor(private readonly runner: CallRunner) {}

  async floor(relayId: string, input: FloorInput, link: { readonly closed: boolean }): Promise<Outcome> {
    const { callId, participantId, emergency: urgent } = input;
    const message = decodeDatagram(input.datagram).messages[input.index];
    if (!message) return Outcome.OUTCOME_DONE;
    // A release lightens the load, and is right however long it has waited on its link.
    const sheddable = message.type !== 'release';
    if (sheddable && !urgent && this.runner.overloaded) return Outcome.OUTCOME_OVERLOADED;

    let suspect: ParticipantRecord | undefined;
    const apply = (tx: CallTransaction) => {
      // The relay has taken the input to another worker, and the participant may have sent more since.
      if (link.closed) return Outcome.OUTCOME_FAILED;
      if (sheddable && tx.now - input.receivedAt > INPUT_LIFETIME) return Outcome.OUTCOME_OVERLOADED;
      const participant = liveOn(tx, relayId, participantId);
      if (!participant) return Outcome.OUTCOME_FAILED;
      suspect = noteRepeats(tx, participant, message.type);
      tx.step({ kind: 'message', member: participant.member, message });
      tx.noteActivity();
      return Outcome.OUTCOME_DONE;
    };
    const span = {
      parent: input.traceparent,
      kind: SpanKind.SERVER,
      attributes: { 'floor.call_id': callId },
    };
    try {
      const outcome = await inSpan('floor input', span, () =>
        this.runner.run(callId, { participants: [participantId], urgent }, apply),
      );
      if (suspect) logUnreadGrants(callId, suspect);
      return outcome;
    } catch (error) {
      toDomainError(error, callId);
      return Outcome.OUTCOME_FAILED;
    }
  }

  media(relayId: string, report: MediaReport): Promise<void> {
    const { callId, participantId, audioSsrc, voiceSsrc } = report;
    if (audioSsrc === undefined) {
      return this.runner.run(callId, { participants: [participantId] }, (tx) => {
        const member = liveOn(tx, relayId, participantId)?.member;
        if (!member) return;
        tx.step({ kind: 'media', member, ...timesOf(report, 0, tx.now) });
        tx.noteActivity();
      });
    }
    // Urgent, or a backlog would let T1 end a talker who is still speaking. Its grant stands for its record.
    return this.runner.run(callId, { urgent: true }, (tx) => {
      const call = tx.stored;
      if (!call?.relays.some(({ id }) => id === relayId)) return;
      const talker = viewOf(call.floor).talkers.find((one) => one.audioSsrc === audioSsrc);
      if (!talker) return;
      const member = { id: participantId };
      tx.step({ kind: 'media', member, audioSsrc, voiceSsrc, ...timesOf(report, talker.grantedAt, tx.now) });
      tx.noteActivity();
    });
  }

  latched(relayId: string, { callId, participantId, generation, latches, ssrcs }: Latched): Promise<void> {
    return this.runner.run(callId, { participants: [participantId] }, (tx) => {
      const participant = liveOn(tx, relayId, participantId);
      if (participant?.generation === generation) tx.put({ ...participant, latches, ssrcs });
    });
  }

  alive(callId: string): Promise<void> {
    return this.runner.run(callId, {}, (tx) => tx.noteActivity());
  }

  /** Resolves to an answer for the relay, unless the commit carries one. */
  sync(relayId: string, trunk: Address, sync: Sync): Promise<CallUpdate | undefined> {
    const { callId, version: held } = sync;
    return this.runner.run(callId, { participants: 'all' }, (tx) => {
      const call = tx.stored;
      const relay = call?.relays.find(({ id }) => id === relayId);
      if (!call || !relay)
        return { ...emptyUpdate(callId, held, Math.max(tx.microseconds, held + 1)), gone: true };
      if (call.version === held) return emptyUpdate(callId, held, held);

      bury(tx, sync);
      tx.snapshots.set(relayId, held);
      // A restarted relay may have a new address.
      relay.trunk = trunk;
      tx.step({ kind: 'announce' });
      return undefined;
    });
  }
}
