import { Injectable } from '@nestjs/common';
import { SUBCHANNEL_REST } from '#participating';
import {
  type Allotment,
  type BearerRecord,
  BearerRegistry,
  type BearerTerms,
  CallIndex,
  Connection,
} from '#store';
import { conversationOf } from '../transaction/call-bearers.js';
import { CallRunner } from '../transaction/call-runner.js';
import type { CallTransaction } from '../transaction/call-transaction.js';

/** A subchannel that can be allotted, with the conversation that had it last. */
type Vacancy = Pick<Allotment, 'slot'> & Partial<Allotment>;

/**
 * Shares a bearer's subchannels out. One is allotted only under the call's lock, so a conversation that its call does
 * not have under that lock can never begin. Its subchannel is then free, and no release of it can be missed.
 */
@Injectable()
export class Subchannels {
  constructor(
    private readonly connection: Connection,
    private readonly registry: BearerRegistry,
    private readonly index: CallIndex,
    private readonly runner: CallRunner,
  ) {}

  async inUse({ id, allotments }: BearerRecord): Promise<Allotment[]> {
    const open = allotments.filter(({ freeSince }) => freeSince === undefined);
    const calls = await Promise.all(open.map(({ callId }) => this.index.call(callId)));
    return open.filter(({ conversationId }, at) => conversationOf(calls[at], id)?.id === conversationId);
  }

  /** The one that has been free for longest. A call's own last subchannel needs no rest. */
  async vacancyFor(
    callId: string,
    record: BearerRecord,
    { subchannels }: BearerTerms,
  ): Promise<Vacancy | undefined> {
    const { allotments } = await this.noteFree(record);
    for (let slot = 0; slot < subchannels; slot++)
      if (!allotments.some((allotment) => allotment.slot === slot)) return { slot };
    const restedSince = this.connection.clock.now() - SUBCHANNEL_REST;
    return allotments
      .filter(({ slot, freeSince }) => slot < subchannels && freeSince !== undefined)
      .sort((a, b) => (a.freeSince ?? 0) - (b.freeSince ?? 0))
      .find(({ freeSince = 0, callId: last }) => freeSince <= restedSince || last === callId);
  }

  /**
   * Undefined if another call has been quicker, or has the group's mapping: Map names no call, so a group can have only
   * one. This call then tries again at its next traffic.
   */
  async allot(
    bearerId: string,
    wanted: Allotment,
    former: string | undefined,
  ): Promise<Allotment | undefined> {
    const changed = await this.registry.change(bearerId, (record) => {
      const holder = record?.allotments.find(({ slot }) => slot === wanted.slot);
      if (!record || holder?.conversationId !== former) return undefined;
      const hasGroup = ({ groupId, freeSince }: Allotment) =>
        groupId === wanted.groupId && freeSince === undefined;
      if (record.allotments.some(hasGroup)) return undefined;
      return { ...record, allotments: [...record.allotments.filter((other) => other !== holder), wanted] };
    });
    return changed && wanted;
  }

  private async noteFree(record: BearerRecord): Promise<BearerRecord> {
    const inUse = await this.inUse(record);
    const doubtful = record.allotments.filter((one) => one.freeSince === undefined && !inUse.includes(one));
    const over = new Set<string>();
    for (const { callId, conversationId } of doubtful) {
      const isOver = (tx: CallTransaction) => conversationOf(tx.stored, record.id)?.id !== conversationId;
      if (await this.runner.run(callId, {}, isOver)) over.add(conversationId);
    }
    if (over.size === 0) return record;
    const freeSince = this.connection.clock.now();
    const noted = (one: Allotment) => (over.has(one.conversationId) ? { freeSince, ...one } : one);
    const changed = await this.registry.change(
      record.id,
      (stored) => stored && { ...stored, allotments: stored.allotments.map(noted) },
    );
    return changed ?? record;
  }
}
