import { Injectable } from '@nestjs/common';
import type * as api from '#api';
import { type BearerRecord, BearerRegistry } from '#store';
import { notFound, quote } from '../foundation/domain-error.js';
import { required, requiredId } from '../foundation/request-fields.js';
import { describeBearer, termsOf } from './bearer-settings.js';
import { Conversations } from './conversations.js';
import { Subchannels } from './subchannels.js';

/** Registers, lists and releases bearers. A call that one of these does not reach follows at its next traffic. */
@Injectable()
export class BearerService {
  constructor(
    private readonly registry: BearerRegistry,
    private readonly conversations: Conversations,
    private readonly subchannels: Subchannels,
  ) {}

  async register(request: api.RegisterBearerRequest): Promise<api.RegisterBearerResponse> {
    const settings = required('settings', request.settings);
    const id = requiredId('bearer_id', settings.bearerId);
    const terms = termsOf(settings, request);
    const place = this.conversations.placeOf(id);
    if (!place) throw notFound(`There is no bearer ${quote(id)} in FLOOR_BEARERS`);
    const record = await this.change(id, (stored) => ({
      id,
      terms,
      allotments: stored?.allotments ?? [],
    }));
    await this.reviewCalls(record);
    return { bearer: describeBearer(place, terms, await this.callsOn(record)) };
  }

  async list(): Promise<api.ListBearersResponse> {
    const records = (await this.registry.all()).sort((a, b) => (a.id < b.id ? -1 : 1));
    const bearers = records.map(async (record) => {
      const place = this.conversations.placeOf(record.id);
      return place && record.terms ? [describeBearer(place, record.terms, await this.callsOn(record))] : [];
    });
    return { bearers: (await Promise.all(bearers)).flat() };
  }

  async release({ bearerId }: api.ReleaseBearerRequest): Promise<api.ReleaseBearerResponse> {
    const id = requiredId('bearer_id', bearerId);
    await this.reviewCalls(await this.change(id, (stored) => stored && { ...stored, terms: undefined }));
    return {};
  }

  private change(...args: Parameters<BearerRegistry['change']>) {
    return this.registry.replicated(() => this.registry.change(...args));
  }

  private async callsOn(record: BearerRecord | undefined): Promise<string[]> {
    return record ? (await this.subchannels.inUse(record)).map(({ callId }) => callId) : [];
  }

  private async reviewCalls(record: BearerRecord | undefined): Promise<void> {
    if (record)
      await Promise.all(
        record.allotments.map(({ callId }) => this.conversations.review(callId, record.id, false)),
      );
  }
}
