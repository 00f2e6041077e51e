import { randomBytes } from 'node:crypto';
import type { DeepPartial, FloorClient, FloorPolicy } from '#api';
import { audioOf, floorOf, parseSdp } from '#sdp';
import type { RadioBank } from './radio-bank.js';
import type { Radio } from './radio.js';

export interface CallShape {
  members: number;
  /** With 'sendonly' the talkers' voice is gated and reported, but has nobody to go to. */
  direction?: 'sendrecv' | 'sendonly';
  policy?: DeepPartial<FloorPolicy>;
}

export interface LoadCall {
  readonly callId: string;
  readonly radios: Radio[];
}

export interface Progress {
  onStep?: () => void;
  signal?: AbortSignal;
}

const REQUESTS_AT_ONCE = 32;

/** After a failure nothing more starts, and what has started is waited for. */
async function inParallel<Item>(items: Item[], task: (item: Item) => Promise<unknown>, progress: Progress) {
  const queue = items.values();
  const errors: unknown[] = [];
  const drain = async () => {
    for (const item of queue) {
      if (errors.length > 0 || progress.signal?.aborted) return;
      await task(item).then(progress.onStep, (error: unknown) => errors.push(error));
    }
  };
  await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, drain));
  if (errors.length > 0) throw errors[0];
}

/** Calls made through the API for a load, under IDs that no other run has. */
export class LoadCalls {
  readonly calls: LoadCall[] = [];
  private readonly prefix = `load-${randomBytes(4).toString('hex')}`;
  private made = 0;

  constructor(
    private readonly api: FloorClient,
    private readonly bank: RadioBank,
  ) {}

  /** A step of progress is one call. */
  async add(count: number, shape: CallShape, progress: Progress = {}): Promise<LoadCall[]> {
    const before = this.calls.length;
    const ids = Array.from({ length: count }, () => `${this.prefix}-${this.made++}`);
    await inParallel(
      ids,
      async (callId) => {
        const call: LoadCall = { callId, radios: [] };
        // First, so that a call is released even if the reply to its creation is lost.
        this.calls.push(call);
        await this.api.createCall({ settings: { callId, groupId: callId, policy: shape.policy } });
        while (call.radios.length < shape.members && !progress.signal?.aborted)
          await this.join(call, shape.direction);
        for (const radio of call.radios) radio.keepAlive();
      },
      progress,
    );
    return this.calls.slice(before);
  }

  /** Adds members to one call, many at a time. */
  async grow(call: LoadCall, members: number): Promise<void> {
    const numbers = Array.from({ length: members }, (_, number) => number).slice(call.radios.length);
    await inParallel(numbers, async (number) => (await this.join(call, undefined, number)).keepAlive(), {});
  }

  async join(
    { callId, radios }: LoadCall,
    direction?: CallShape['direction'],
    number = radios.length,
  ): Promise<Radio> {
    const radio = this.bank.radio();
    const participantId = `radio-${number}`;
    const { sdp } = await this.api.addParticipant({
      callId,
      settings: { participantId, mcpttId: `sip:${participantId}@${callId}.invalid` },
      sdpOffer: radio.offer(direction),
    });
    const answer = parseSdp(sdp);
    const { rtp } = audioOf(answer);
    const floor = floorOf(answer)?.endpoint;
    this.bank.connect(
      radio,
      { host: rtp.address, port: rtp.port },
      floor && { host: floor.address, port: floor.port },
    );
    return (radios[number] = radio);
  }

  /** Removes the member that joined last. */
  async leave({ callId, radios }: LoadCall): Promise<void> {
    radios.pop();
    await this.api.removeParticipant({ callId, participantId: `radio-${radios.length}` });
  }

  /** All but the first `keep`. */
  release(progress: Progress = {}, keep = 0): Promise<void> {
    return inParallel(this.calls.splice(keep), ({ callId }) => this.api.releaseCall({ callId }), progress);
  }
}
