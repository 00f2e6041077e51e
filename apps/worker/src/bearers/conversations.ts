import { Injectable } from '@nestjs/common';
import { stepConversation } from '#participating';
import type { BearerPlace } from '#settings';
import {
  type Allotment,
  type BearerRecord,
  BearerRegistry,
  type BearerTerms,
  type CallBearer,
  CallIndex,
  type Conversation,
} from '#store';
import { uniqueId } from '../foundation/request-fields.js';
import { storedAlike } from '../foundation/stored-alike.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { metrics } from '../foundation/worker-metrics.js';
import { bearerOf, conversationOf, loseConversation, stepBearer } from '../transaction/call-bearers.js';
import { CallRunner, type RunOptions } from '../transaction/call-runner.js';
import { type CallTransaction, isOpen } from '../transaction/call-transaction.js';
import { Subchannels } from './subchannels.js';

/** All that its listeners rely on. A key can be replaced under them. */
const mappingOf = ({ tmgi, audioLine, floorLine, musik, mscck }: BearerTerms, place: BearerPlace) => [
  tmgi,
  audioLine,
  floorLine,
  place,
  !musik,
  !mscck,
];

/** A call whose clients have floor keys never falls back to clear. */
const suits = ({ minListeners, musik }: BearerTerms, bearer: CallBearer) =>
  bearer.reachable >= minListeners && (musik !== undefined || !bearer.protected);

/** What a conversation must do to agree with its bearer, if anything. */
function changeFor(
  { id, slot, state, terms, place }: Conversation,
  record?: BearerRecord,
  placeNow?: BearerPlace,
) {
  if (!record?.allotments.some(({ conversationId }) => conversationId === id)) return 'lost';
  if (state.name !== 'mapped') return undefined;
  if (!record.terms || !placeNow || slot >= record.terms.subchannels) return 'move';
  if (!storedAlike(mappingOf(terms, place), mappingOf(record.terms, placeNow))) return 'move';
  return storedAlike(terms, record.terms) ? undefined : record.terms;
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
  if (change === 'move') tx.events.push(...stepBearer(bearer, { kind: 'move-to-unicast' }, tx.now));
  else if (change === 'lost') tx.events.push(...loseConversation(bearer));
  else bearer.conversation.terms = change;
}

/** Begins conversations, and keeps them in line with their bearers. */
@Injectable()
export class Conversations {
  constructor(
    private readonly config: WorkerConfig,
    private readonly registry: BearerRegistry,
    private readonly index: CallIndex,
    private readonly runner: CallRunner,
    private readonly subchannels: Subchannels,
  ) {}

  placeOf(bearerId: string): BearerPlace | undefined {
    return this.config.settings.bearers?.find(({ id }) => id === bearerId);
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
    } else if (record?.terms && place && suits(record.terms, bearer)) {
      await this.begin(callId, record, record.terms, place);
    }
  }

  private async begin(
    callId: string,
    record: BearerRecord,
    terms: BearerTerms,
    place: BearerPlace,
  ): Promise<void> {
    const vacancy = await this.subchannels.vacancyFor(callId, record, terms);
    if (!vacancy) {
      metrics.fullBearers.inc();
      return;
    }
    let allotted: Allotment | undefined;
    const load: RunOptions['load'] = async (lock) => {
      const { call } = lock.read();
      const wanted = { slot: vacancy.slot, callId, groupId: call?.groupId ?? '', conversationId: uniqueId() };
      const begun = conversationOf(call, record.id);
      // A failure here must not be that of the floor requests which share the lock.
      allotted = begun
        ? undefined
        : await this.subchannels.allot(record.id, wanted, vacancy.conversationId).catch(() => undefined);
    };
    await this.runner.run(callId, { load }, (tx) => {
      const bearer = isOpen(tx.stored) ? bearerOf(tx.stored, record.id) : undefined;
      const { state } = stepConversation(terms.timers, undefined, { kind: 'allotted' }, tx.now);
      if (!allotted || !bearer || bearer.conversation || !suits(terms, bearer) || !state) return;
      bearer.conversation = {
        id: allotted.conversationId,
        slot: allotted.slot,
        ssrc: tx.random(),
        state,
        place,
        terms,
        listening: 0,
      };
      tx.factsChanged = true;
      tx.emit({ type: 'bearer-mapped', bearerId: record.id });
    });
  }
}
