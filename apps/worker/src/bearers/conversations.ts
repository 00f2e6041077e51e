import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { stepConversation } from '#participating';
import type { BearerPlace } from '#settings';
import {
  type Allotment,
  type BearerRecord,
  BearerRegistry,
  type BearerTerms,
  CallIndex,
  type CallRecord,
  type Conversation,
} from '#store';
import { uniqueId } from '../foundation/request-fields.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { metrics } from '../foundation/worker-metrics.js';
import { bearerOf, stepBearer } from '../transaction/call-bearers.js';
import { CallRunner, type RunOptions } from '../transaction/call-runner.js';
import { type CallTransaction, isOpen } from '../transaction/call-transaction.js';

const conversationOf = (call: CallRecord | undefined, bearerId: string) =>
  call && bearerOf(call, bearerId)?.conversation;

const alike = (one: unknown, other: unknown) =>
  isDeepStrictEqual(JSON.parse(JSON.stringify(one)), JSON.parse(JSON.stringify(other)));

/** All that its listeners rely on. A key can be replaced under them. */
const mappingOf = ({ tmgi, audioLine, floorLine, musik, mscck }: BearerTerms, place: BearerPlace) => [
  tmgi,
  audioLine,
  floorLine,
  place,
  !musik,
  !mscck,
];

/** What a conversation must do to agree with its bearer, if anything. */
function changeFor(
  { id, slot, state, terms, place }: Conversation,
  record?: BearerRecord,
  placeNow?: BearerPlace,
) {
  if (!record?.allotments.some(({ conversationId }) => conversationId === id)) return 'lost';
  if (state.name === 'unmapping') return undefined;
  if (!record.terms || !placeNow || slot >= record.terms.subchannels) return 'move';
  if (!alike(mappingOf(terms, place), mappingOf(record.terms, placeNow))) return 'move';
  return alike(terms, record.terms) ? undefined : record.terms;
}

function applyChange(
  tx: CallTransaction,
  bearerId: string,
  conversationId: string,
  change: 'lost' | 'move' | BearerTerms,
) {
  const bearer = tx.stored && bearerOf(tx.stored, bearerId);
  if (bearer?.conversation?.id !== conversationId) return;
  tx.edit();
  tx.factsChanged = true;
  if (change === 'move') {
    tx.events.push(...stepBearer(bearer, { kind: 'move-to-unicast' }, tx.now));
  } else if (change === 'lost') {
    // Another call may have the subchannel by now, so nothing more is sent on it.
    if (bearer.conversation.state.name === 'mapped')
      tx.emit({ type: 'bearer-unmapped', bearerId, reason: 'lost' });
    bearer.conversation = undefined;
  } else {
    bearer.conversation.terms = change;
  }
}

/**
 * Gives conversations their subchannels. One is allotted only under the call's lock, so a conversation that its call
 * does not have under that lock can never begin. Its subchannel is then free, and no release of it can be missed.
 */
@Injectable()
export class Conversations {
  constructor(
    private readonly config: WorkerConfig,
    private readonly registry: BearerRegistry,
    private readonly index: CallIndex,
    private readonly runner: CallRunner,
  ) {}

  placeOf(bearerId: string): BearerPlace | undefined {
    return this.config.settings.bearers?.find(({ id }) => id === bearerId);
  }

  async inUse({ id, allotments }: BearerRecord): Promise<Allotment[]> {
    const calls = await Promise.all(allotments.map(({ callId }) => this.index.call(callId)));
    return allotments.filter(
      ({ conversationId }, at) => conversationOf(calls[at], id)?.id === conversationId,
    );
  }

  /** Brings a call's conversation into line with its bearer. With `talk`, it begins one if there is none (10.2.2.2). */
  async review(callId: string, bearerId: string, talk: boolean): Promise<void> {
    // In this order, since a conversation is allotted before it is stored.
    const call = await this.index.call(callId);
    const bearer = isOpen(call) ? bearerOf(call, bearerId) : undefined;
    if (!bearer || !(bearer.conversation ?? talk)) return;
    const [record, place] = [await this.registry.get(bearerId), this.placeOf(bearerId)];

    const { conversation } = bearer;
    if (conversation) {
      const change = changeFor(conversation, record, place);
      if (change)
        await this.runner.run(callId, {}, (tx) => applyChange(tx, bearerId, conversation.id, change));
    } else if (record?.terms && place && bearer.reachable >= record.terms.minListeners) {
      await this.begin(callId, record, record.terms, place);
    }
  }

  private async begin(
    callId: string,
    record: BearerRecord,
    terms: BearerTerms,
    place: BearerPlace,
  ): Promise<void> {
    const vacancy = await this.vacancyIn(record, terms);
    if (!vacancy) return metrics.fullBearers.inc();
    let allotted: Allotment | undefined;
    const load: RunOptions['load'] = async (lock) => {
      const wanted = { slot: vacancy.slot, callId, conversationId: uniqueId() };
      const begun = conversationOf(lock.read().call, record.id);
      // A failure here must not be that of the floor requests which share the lock.
      allotted = begun
        ? undefined
        : await this.allot(record.id, wanted, vacancy.conversationId).catch(() => undefined);
    };
    await this.runner.run(callId, { load }, (tx) => {
      const bearer = isOpen(tx.stored) ? bearerOf(tx.stored, record.id) : undefined;
      const { state } = stepConversation(terms.timers, undefined, { kind: 'allotted' }, tx.now);
      if (!allotted || !bearer || bearer.conversation || !state) return;
      bearer.conversation = {
        id: allotted.conversationId,
        slot: allotted.slot,
        state,
        place,
        terms,
        listening: 0,
      };
      tx.factsChanged = true;
      tx.emit({ type: 'bearer-mapped', bearerId: record.id });
    });
  }

  /** The subchannel that has been unused for longest, since a client that missed Unmap may still be listening to it. */
  private async vacancyIn(
    record: BearerRecord,
    { subchannels }: BearerTerms,
  ): Promise<{ slot: number; conversationId?: string } | undefined> {
    for (let slot = 0; slot < subchannels; slot++)
      if (!record.allotments.some((allotment) => allotment.slot === slot)) return { slot };
    const inUse = await this.inUse(record);
    for (const allotment of record.allotments) {
      if (allotment.slot >= subchannels || inUse.includes(allotment)) continue;
      const isOver = (tx: CallTransaction) =>
        conversationOf(tx.stored, record.id)?.id !== allotment.conversationId;
      if (await this.runner.run(allotment.callId, {}, isOver)) return allotment;
    }
    return undefined;
  }

  /** Undefined if another call has been quicker. This one then tries again at its next traffic. */
  private async allot(
    bearerId: string,
    wanted: Allotment,
    former: string | undefined,
  ): Promise<Allotment | undefined> {
    const changed = await this.registry.change(bearerId, (record) => {
      const holder = record?.allotments.find(({ slot }) => slot === wanted.slot);
      if (!record || holder?.conversationId !== former) return undefined;
      return { ...record, allotments: [...record.allotments.filter((other) => other !== holder), wanted] };
    });
    return changed && wanted;
  }
}
