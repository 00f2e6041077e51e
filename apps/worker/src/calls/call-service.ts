import { Injectable } from '@nestjs/common';
import type * as api from '#api';
import { CallIndex, isUrgent, NewerFormatError, RegroupMarks, SignallingOrder, type Stamp } from '#store';
import { clash, exhausted, notNow, quote, redisIsFull } from '../foundation/domain-error.js';
import { releaseStages, urgencies } from '../foundation/enum-mappings.js';
import {
  digestOf,
  optionalId,
  pageSize,
  pageStart,
  pageToken,
  required,
  requiredId,
} from '../foundation/request-fields.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { describeCall, pinnedFormatOf, rulesOf } from './call-settings.js';
import { isOpen, requireCall } from '../transaction/call-transaction.js';
import { newCall } from '../transaction/new-call.js';
import { Signalling } from '../transaction/signalling.js';

@Injectable()
export class CallService {
  /** In the whole deployment, at the last sweep, plus those made here since. */
  callCount = 0;

  constructor(
    private readonly config: WorkerConfig,
    private readonly signalling: Signalling,
    private readonly index: CallIndex,
    private readonly marks: RegroupMarks,
    private readonly order: SignallingOrder,
  ) {}

  async create(request: api.CreateCallRequest): Promise<api.CreateCallResponse> {
    const settings = required('settings', request.settings);
    const callId = requiredId('call_id', settings.callId);
    const groupId = optionalId('group_id', settings.groupId);
    const rules = rulesOf(settings);
    const pinnedFormat = pinnedFormatOf(settings);
    const forwarded = settings.forwarded || undefined;
    const digest = digestOf(JSON.stringify([groupId, rules, ...[pinnedFormat, forwarded].filter(Boolean)]));
    const urgent = rules.urgency !== 'normal';
    this.signalling.refuseIfOverloaded(urgent);

    const [stamp, full] = await Promise.all([this.order.nextIfAtHand(), this.index.isFull(callId)]);
    const call = await this.signalling.run(callId, { urgent, creates: true }, (tx) => {
      const existing = tx.stored;
      if (!existing) {
        if (full && !urgent) throw redisIsFull();
        this.admitCall(urgent);
        return describeCall(
          callId,
          tx.create(newCall({ groupId, digest, pinnedFormat, stamp, forwarded }, rules, tx)),
        );
      }
      if (!isOpen(existing)) return undefined;
      if (existing.digest !== digest) throw clash(`Call ${quote(callId)} exists with other settings`);
      return describeCall(callId, existing);
    });
    if (call) return { call };

    await this.clearLingeringLegs(callId, groupId);
    return this.create(request);
  }

  async get({ callId }: api.GetCallRequest): Promise<api.GetCallResponse> {
    const call = requireCall(callId, await this.index.call(requiredId('call_id', callId)));
    return { call: describeCall(callId, call) };
  }

  async list(request: api.ListCallsRequest): Promise<api.ListCallsResponse> {
    const filter = {
      groupId: optionalId('group_id', request.groupId),
      mcpttId: optionalId('mcptt_id', request.mcpttId),
      urgentOnly: request.urgentOnly,
    };
    const page = await this.index.callPage(filter, pageStart(request.pageToken), pageSize(request.pageSize));
    const calls = await Promise.all(
      page.ids.map(async (callId) => {
        const call = await this.index.call(callId).catch((error: unknown) => {
          if (!(error instanceof NewerFormatError)) throw error;
          return undefined;
        });
        // A worker of an earlier release may have ended the urgency, and left the index as it was.
        return isOpen(call) && (!filter.urgentOnly || isUrgent(call)) ? [describeCall(callId, call)] : [];
      }),
    );
    return { calls: calls.flat(), nextPageToken: pageToken(page), totalSize: page.total };
  }

  update(request: api.UpdateCallRequest): Promise<api.UpdateCallResponse> {
    const callId = requiredId('call_id', request.callId);
    const urgency = urgencies.read('urgency', request.urgency) ?? 'normal';
    return this.signalling.run(callId, { urgent: urgency !== 'normal' }, (tx) => {
      const call = tx.requireOpenCall();
      tx.step({ kind: 'set-urgency', urgency });
      return { call: describeCall(callId, call) };
    });
  }

  /** With the stamp of a bus `entry`, spares a later call that took the same ID. */
  async release(request: api.ReleaseCallRequest, entry?: Stamp): Promise<api.ReleaseCallResponse> {
    const stage = releaseStages.read('stage', request.stage);
    const callId = requiredId('call_id', request.callId);
    const isMeant = entry ? await this.order.madeBefore(entry, await this.index.call(callId)) : () => true;
    await this.signalling.runRelease(callId, {}, (tx) => {
      if (!tx.stored || !isMeant(tx.stored)) return;
      if (stage === 'stop-media') tx.step({ kind: 'release' });
      else tx.end('requested');
    });
    return {};
  }

  private admitCall(urgent: boolean): void {
    const { maxCalls } = this.config.settings;
    if (this.callCount >= maxCalls && !urgent)
      throw exhausted(`There are ${maxCalls} calls already (FLOOR_MAX_CALLS)`);
    this.callCount++;
  }

  /** A regrouped call's ID is free for a new call, unless that would be refused anyway. */
  private async clearLingeringLegs(callId: string, groupId: string): Promise<void> {
    if (await this.marks.isRegrouped(groupId, callId)) throw notNow(`Group ${quote(groupId)} is regrouped`);
    await this.signalling.run(callId, {}, (tx) => {
      if (tx.stored?.lingerUntil !== undefined) tx.end('regrouped');
    });
  }
}
