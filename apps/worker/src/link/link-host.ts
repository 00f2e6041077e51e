import { Injectable } from '@nestjs/common';
import type {
  Batch,
  CallVersion,
  InventoryRequest,
  LeaseRequest,
  LinkedRelay,
  Reply,
  Report,
  Seat,
} from '#link';
import { CallIndex, Connection, leaseSrtcpIndexes, SHARDS } from '#store';
import { inSpan, SpanKind } from '#telemetry';
import { Conversations } from '../bearers/conversations.js';
import { toDomainError } from '../foundation/domain-error.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { metrics } from '../foundation/worker-metrics.js';
import { logUnreadGrants } from '../participants/unread-grants.js';
import { RelayCommands } from '../relays/relay-commands.js';
import { RelayDirectory } from '../relays/relay-directory.js';
import { SessionLoans } from '../sessions/session-loans.js';
import { aliveIntervalOf } from '../transaction/call-deadline.js';
import { CallRunner } from '../transaction/call-runner.js';
import { type BatchServices, serveBatch } from './serve-batch.js';

/** What this worker does for the relays that are linked to it. */
@Injectable()
export class LinkHost {
  leaving = false;
  private readonly services: BatchServices;

  constructor(
    private readonly config: WorkerConfig,
    private readonly connection: Connection,
    private readonly index: CallIndex,
    private readonly directory: RelayDirectory,
    private readonly commands: RelayCommands,
    runner: CallRunner,
    loans: SessionLoans,
    conversations: Conversations,
  ) {
    this.services = {
      runner,
      now: () => performance.now(),
      sentUpdates: (callId) => index.sentUpdates(callId),
      send: (value) => commands.send(value.relayId, { $case: 'update', value }),
      onApplied(callId, { floorMessages, suspects, errors, brokenLoans, bearerTraffic }) {
        for (const error of errors) toDomainError(error, callId);
        metrics.floorInputs.inc(floorMessages);
        for (const suspect of suspects) logUnreadGrants(callId, suspect);
        // The call's next floor request does not wait for these.
        const report = (error: unknown) => toDomainError(error, callId);
        for (const participantId of brokenLoans) loans.mend(callId, participantId).catch(report);
        for (const { bearerId, talk } of bearerTraffic)
          conversations.review(callId, bearerId, talk).catch(report);
      },
      onError: (callId, error) => toDomainError(error, callId),
    };
  }

  status() {
    const { workerId, settings } = this.config;
    const aliveInterval = aliveIntervalOf(settings.abandonAfter);
    return { workerId, serving: this.connection.serving, leaving: this.leaving, aliveInterval };
  }

  serve(relay: LinkedRelay, batch: Batch) {
    const serve = () => serveBatch(this.services, relay, batch);
    const [parent, ...links] = batch.inputs.flatMap(({ body }) =>
      body?.$case === 'floor' ? body.value.traceparent : [],
    );
    if (parent === undefined) return serve();
    const attributes = { 'floor.call_id': batch.callId };
    return inSpan('floor input', { parent, links, kind: SpanKind.SERVER, attributes }, serve);
  }

  async list({ relayId }: LinkedRelay, { part, parts }: InventoryRequest): Promise<CallVersion[]> {
    const shards = SHARDS.filter((shard) => shard % parts === part);
    return (await Promise.all(shards.map((shard) => this.index.callsOfRelay(relayId, shard)))).flat();
  }

  lease(request: LeaseRequest) {
    return leaseSrtcpIndexes(this.connection, request);
  }

  async register(relay: LinkedRelay, report: Report): Promise<Seat> {
    const seat = await this.directory.report(relay, report);
    if (report.resign && seat.holder === '')
      this.commands.send(relay.relayId, { $case: 'vacated', value: {} });
    return seat;
  }

  onReply(reply: Reply): void {
    this.commands.route(reply);
  }
}
