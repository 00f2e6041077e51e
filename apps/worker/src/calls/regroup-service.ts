import { Injectable } from '@nestjs/common';
import type * as api from '#api';
import { RegroupMarks, type Stamp, stampOf } from '#store';
import { requiredId } from '../foundation/request-fields.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { isOpen } from '../transaction/call-transaction.js';
import { Signalling } from '../transaction/signalling.js';

/** 6.3.4.1, 6.3.5.1. Repeating a regroup finishes one that was interrupted. */
@Injectable()
export class RegroupService {
  constructor(
    private readonly config: WorkerConfig,
    private readonly signalling: Signalling,
    private readonly marks: RegroupMarks,
  ) {}

  async regroup({ groupId }: api.RegroupGroupRequest, entry?: Stamp): Promise<api.RegroupGroupResponse> {
    const shards = await this.marks.mark(requiredId('group_id', groupId), 'regroup', entry);
    await Promise.all(
      shards.flatMap(({ callIds, cancellation }) =>
        callIds.map((callId) => this.endCall(callId, groupId, cancellation)),
      ),
    );
    return {};
  }

  async cancel({ groupId }: api.CancelRegroupRequest, entry?: Stamp): Promise<api.CancelRegroupResponse> {
    await this.marks.mark(requiredId('group_id', groupId), 'cancel', entry);
    return {};
  }

  private endCall(callId: string, groupId: string, cancellation?: Stamp): Promise<void> {
    return this.signalling.runAndConfirm(callId, {}, (tx) => {
      const call = tx.stored;
      if (!isOpen(call) || call.groupId !== groupId) return;
      if (cancellation && stampOf(call) > cancellation) return;
      tx.step({ kind: 'regroup' });
      if (!tx.stored) return;
      tx.emit({ type: 'call-regrouped' });
      call.lingerUntil = tx.now + this.config.settings.regroupLinger;
    });
  }
}
