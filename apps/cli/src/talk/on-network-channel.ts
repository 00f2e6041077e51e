import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { CallKind, Entry, type Event, EventType, type FloorClient, type ServiceError, Status } from '#api';
import { PCMA, PCMU, Radio } from '#participant';
import { connect } from '../shell/client-options.js';
import type { TalkOptions } from './talk-options.js';
import type { Channel } from './channel.js';
import { shown } from '../shell/shown.js';

const RETRY = 1000;

interface Leg {
  callId: string;
  participantId: string;
}

const codeOf = (error: unknown) => (error as Partial<ServiceError>).code;

/** Plays the SIP application server's part for one radio. */
export async function joinCall(callId: string, options: TalkOptions): Promise<Channel> {
  const { id: mcpttId, address, priority, queueing, timer: timers } = options;
  const radio = await Radio.open({ mcpttId, address, priority, queueing, timers, formats: [PCMU, PCMA] });
  const client = await connect(options);
  const leg = { callId, participantId: `talk-${randomUUID()}` };
  const watching = new AbortController();
  const close = () => {
    watching.abort();
    radio.close();
    client.close();
  };

  try {
    await createIfMissing(client, callId);
    const { sdp } = await client.addParticipant({
      callId,
      settings: {
        participantId: leg.participantId,
        mcpttId,
        entry: Entry.ENTRY_JOINING,
        maxPriority: priority,
      },
      sdpOffer: radio.offer(),
    });
    try {
      radio.acceptAnswer(sdp);
    } catch (error) {
      await client.removeParticipant(leg);
      throw error;
    }
  } catch (error) {
    close();
    throw error;
  }

  // Once a participant has asked for its place, the server tells it each change (6.3.5.4.4).
  radio.on('state', ({ to }) => {
    if (to === 'queued') radio.requestQueuePosition();
  });

  return {
    radio,
    name: `call ${shown(callId)}`,
    ended: followCall(client, leg, radio, watching.signal),
    async leave() {
      watching.abort();
      try {
        await client.removeParticipant(leg);
      } catch (error) {
        if (codeOf(error) !== Status.NOT_FOUND) throw error;
      } finally {
        close();
      }
    },
  };
}

async function createIfMissing(client: FloorClient, callId: string): Promise<void> {
  try {
    await client.createCall({ settings: { callId, groupId: callId, kind: CallKind.CALL_KIND_CHAT_GROUP } });
  } catch (error) {
    if (codeOf(error) !== Status.ALREADY_EXISTS) throw error;
  }
}

/** Moves the radio when its relay goes. Resolves when the call, or the radio's part in it, is over. */
async function followCall(client: FloorClient, leg: Leg, radio: Radio, signal: AbortSignal): Promise<string> {
  let cursor = '';
  // Retained events may belong to an earlier call with the same ID.
  let joined = false;
  while (!signal.aborted) {
    try {
      for await (const next of client.watchEvents({ callId: leg.callId, cursor }, { signal })) {
        const mine = next.event?.participantId === leg.participantId;
        joined ||= mine;
        if (mine && next.event?.type === EventType.EVENT_TYPE_RELAY_UNAVAILABLE)
          await move(client, leg, radio);
        const reason = joined && next.event && endingIn(next.event, mine);
        if (reason) return reason;
        cursor = next.cursor;
      }
    } catch (error) {
      if (codeOf(error) === Status.NOT_FOUND) return 'The call is gone';
      // The client resumes the watch, but a move can fail for want of a relay. Voice goes on, so the radio tries again.
      if (codeOf(error) === Status.OUT_OF_RANGE) cursor = '';
    }
    await sleep(RETRY, undefined, { ref: false });
  }
  return 'You left the call';
}

function endingIn({ type }: Event, mine: boolean): string | undefined {
  if (type === EventType.EVENT_TYPE_CALL_RELEASED) return 'The call was released';
  if (type === EventType.EVENT_TYPE_CALL_REGROUPED) return 'The group was regrouped';
  return mine && type === EventType.EVENT_TYPE_PARTICIPANT_LEFT
    ? 'You were removed from the call'
    : undefined;
}

async function move(client: FloorClient, leg: Leg, radio: Radio): Promise<void> {
  // An update that changes nothing asks for a relay that is ready.
  const { sdp } = await client.updateParticipant(leg);
  if (sdp) await client.updateParticipant({ ...leg, sdpAnswer: radio.answer(sdp) });
}
