import { CreateCallRequest, ReleaseCallRequest, RemoveParticipantRequest } from '#api';
import { toDomainError } from '../../apps/worker/src/foundation/domain-error.js';
import { floorModes } from '../../apps/worker/src/foundation/enum-mappings.js';
import type { Worker } from '../hosts/worker.js';
import type { Stage } from '../stage.js';
import type { Scene } from './cast.js';
import type { Radio } from './radio.js';

const RETRY_AFTER = 100;

/** Signalling. Each request goes to any worker, and is repeated until one has answered it. */
export class ApplicationServer {
  private serial = 0;

  constructor(private readonly stage: Stage) {}

  /** Numbers the radios. */
  nextSerial(): number {
    return ++this.serial;
  }

  create({ callId, mode }: Scene): Promise<void> {
    const request = CreateCallRequest.create({
      settings: { callId, policy: { mode: floorModes.write(mode) } },
    });
    return this.request(`create ${callId}`, ({ calls }) => calls.create(request));
  }

  release(callId: string): Promise<void> {
    return this.request(`release ${callId}`, ({ calls }) =>
      calls.release(ReleaseCallRequest.create({ callId })),
    );
  }

  /** Does nothing if the call is missing. */
  add(callId: string, { record, host }: Radio): Promise<void> {
    const { member } = record;
    return this.request(`add ${member.id}`, ({ signalling }) =>
      signalling.runAndConfirm(callId, { participants: [member.id] }, (tx) => {
        if (!tx.stored || tx.roster.has(member.id)) return;
        tx.emit({ type: 'joined', participantId: member.id });
        tx.step({ kind: 'join', member, implicitRequest: false });
        tx.put({ ...record, addedAt: tx.now }, host.relay.hello.trunk);
      }),
    );
  }

  remove(callId: string, { log }: Radio): Promise<void> {
    const request = RemoveParticipantRequest.create({ callId, participantId: log.id });
    return this.request(`remove ${log.id}`, ({ roster }) => roster.remove(request));
  }

  private async request(name: string, operation: (worker: Worker) => Promise<unknown>): Promise<void> {
    const { world, workers } = this.stage;
    for (;;) {
      const { worker } = world.noise.pick(workers);
      world.outside.note(() => `asks ${worker.process.name} to ${name}`);
      if (worker.process.alive && (await this.attempt(worker, operation))) break;
      await world.sleep(RETRY_AFTER);
    }
    world.outside.note(() => `is done: ${name}`);
  }

  private attempt(worker: Worker, operation: (worker: Worker) => Promise<unknown>): Promise<boolean> {
    return new Promise((resolve) => {
      const answer = (done: boolean) => this.stage.world.outside.after(1, () => resolve(done));
      const refuse = (error: unknown) => {
        const { message } = toDomainError(error);
        worker.process.note(() => `refuses: ${message}`);
        answer(false);
      };
      worker.onDeath.add(() => answer(false));
      worker.process.after(1, () => void operation(worker).then(() => answer(true), refuse));
    });
  }
}
