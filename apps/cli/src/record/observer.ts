import { randomBytes } from 'node:crypto';
import { type ParticipantSettings, Status, WireProfile } from '#api';
import { shown } from '../shell/shown.js';
import { type Listener, ObserverPort } from './observer-port.js';
import { codeOf, persist } from './persist.js';
import type { Recording } from './recording.js';

/** The most that a page holds. */
export const PAGE_SIZE = 1000;

/** An observer's ID names the output folder, so that a later run there knows which ones it has left behind. */
const prefixOf = ({ archive }: Recording) => `record-${archive.claim.recorder}-`;

/** The recorder's place in one call. Its requests go one after another. */
export class Observer {
  readonly id: string;
  private readonly leg: { callId: string; participantId: string };
  private readonly leaving = new AbortController();
  private work: Promise<unknown> = Promise.resolve();
  private port?: ObserverPort;

  constructor(
    private readonly recording: Recording,
    callId: string,
    private readonly listener: Listener,
  ) {
    this.id = prefixOf(recording) + randomBytes(4).toString('hex');
    this.leg = { callId, participantId: this.id };
  }

  /** When its relay was last known to work. */
  get heardAt(): number {
    return this.port?.heardAt ?? Date.now();
  }

  /** Undefined if the call has ended, or the recorder is leaving. */
  join(): Promise<'joined' | 'forwarded' | undefined> {
    const { client, options } = this.recording;
    const settings: Partial<ParticipantSettings> = {
      participantId: this.id,
      mcpttId: options.id,
      observer: true,
      // The one profile in which Floor Taken names both the talker and its voice.
      wireProfile: WireProfile.WIRE_PROFILE_AUDIO_SSRC_FIELDS,
    };
    const add = async (port: ObserverPort) => {
      await port.connect(async () => {
        const response = await client.addParticipant({
          callId: this.leg.callId,
          settings,
          sdpOffer: port.sdp,
        });
        if (!response.participant?.settings?.observer)
          throw new Error('This worker is of a release that has no observers. Upgrade it to record');
        return response;
      });
      return 'joined' as const;
    };
    return this.inTurn('join', (port) => add(port).catch((error: unknown) => this.giveUpIfForwarded(error)));
  }

  /** The answer to RELAY_UNAVAILABLE. True once the leg works again. */
  async move(): Promise<boolean> {
    const { client } = this.recording;
    const moved = await this.inTurn('change the relay in', async (port) => {
      const offer = await port.connect(() => client.updateParticipant(this.leg));
      if (offer) await client.updateParticipant({ ...this.leg, sdpAnswer: port.sdp });
      return true;
    });
    return moved ?? false;
  }

  async leave(): Promise<void> {
    this.leaving.abort();
    await this.work;
    if (!this.port) return;
    this.port.close();
    this.port = undefined;
    await this.recording.client.removeParticipant(this.leg).catch((error: unknown) => {
      if (codeOf(error) !== Status.NOT_FOUND) throw error;
    });
  }

  /** The event of a call's creation does not say that it is forwarded. */
  private async giveUpIfForwarded(refusal: unknown): Promise<'forwarded'> {
    if (codeOf(refusal) !== Status.FAILED_PRECONDITION) throw refusal;
    const { call } = await this.recording.client.getCall({ callId: this.leg.callId });
    if (!call?.settings?.forwarded) throw refusal;
    this.port?.close();
    this.port = undefined;
    return 'forwarded';
  }

  private inTurn<Result>(verb: string, request: (port: ObserverPort) => Promise<Result>) {
    const result = this.work.then(() =>
      persist(`${verb} call ${shown(this.leg.callId)}`, this.leaving.signal, async () =>
        request((this.port ??= await ObserverPort.open(this.recording.options, this.listener))),
      ),
    );
    this.work = result.catch(() => undefined);
    return result;
  }
}

/** Removes this folder's observers from a call, except the one in use. */
export async function removeDeadObservers(
  recording: Recording,
  callId: string,
  inUse: () => string | undefined,
): Promise<void> {
  const { client } = recording;
  const { participants } = await client.listParticipants({
    callId,
    observersOnly: true,
    pageSize: PAGE_SIZE,
  });
  for (const { settings } of participants) {
    const participantId = settings?.participantId ?? '';
    if (participantId.startsWith(prefixOf(recording)) && participantId !== inUse())
      await client.removeParticipant({ callId, participantId });
  }
}
