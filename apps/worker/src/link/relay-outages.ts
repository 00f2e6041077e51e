import { Injectable } from '@nestjs/common';
import { CallIndex, Connection, type RelayRecord, RelayRegistry, SHARDS } from '#store';
import { log } from '#telemetry';
import { CallRunner } from '../transaction/call-runner.js';
import { metrics } from '../foundation/worker-metrics.js';
import { RefusedMoves } from '../participants/refused-moves.js';
import { RelayDirectory } from '../relays/relay-directory.js';
import { cutsOf, isSilent, relaysWithRoom } from '../relays/relay-troubles.js';
import { SessionLoans } from '../sessions/session-loans.js';
import { misjudgesSilence, newsOf, noteReach, noteSilence, queuedIn, reportOutage } from './report-outage.js';

/** A second look finds calls that a race, a failed attempt or a rollback left unreported. */
const LOOK_AGAIN_AFTER = 5000;
/** When a whole host comes back, its first reports may be ahead of its first echo on the trunk. */
const CUT_CONFIRMED_AFTER = 2000;
const FORGET_EMPTY_RELAY_AFTER = 600_000;

/** Looks through the calls of each relay that is silent, draining or cut from another, and once more when that is over. */
@Injectable()
export class RelayOutages {
  private readonly looks = new Map<string, { condition: string; at: number }>();
  /** For each relay that is cut from another. */
  private readonly cuts = new Map<string, { since: number; confirmed: boolean }>();

  constructor(
    private readonly connection: Connection,
    private readonly directory: RelayDirectory,
    private readonly registry: RelayRegistry,
    private readonly index: CallIndex,
    private readonly runner: CallRunner,
    private readonly refusedMoves: RefusedMoves,
    private readonly loans: SessionLoans,
  ) {}

  async check(): Promise<void> {
    const { directory } = this;
    const relays = directory.all();
    for (const state of ['ready', 'draining', 'lost'])
      metrics.relays.set({ state }, relays.filter((relay) => directory.stateOf(relay) === state).length);
    for (const id of this.looks.keys()) if (!directory.get(id)) this.looks.delete(id);

    const withRoom = relaysWithRoom(directory);
    for (const relay of relays) {
      const silent = isSilent(directory, relay);
      const cut = this.isCut(relay);
      if (silent && !directory.settled) continue;
      const state = directory.stateOf(relay);
      const mustMove = state !== 'ready' || cut;
      const hasRoom = withRoom.some(({ id }) => id !== relay.id);
      const condition =
        mustMove || silent ? [state, relay.drainingSince, silent, cut, hasRoom].join() : undefined;
      if (this.isDue(relay.id, condition)) await this.look(relay, silent, mustMove);
    }
    await this.refusedMoves.askAgain();
  }

  private isCut(relay: RelayRecord): boolean {
    const peers = cutsOf(this.directory, relay).map(({ relayId }) => relayId);
    if (peers.length === 0) {
      this.cuts.delete(relay.id);
      return false;
    }
    const cut = this.cuts.get(relay.id) ?? { since: performance.now(), confirmed: false };
    this.cuts.set(relay.id, cut);
    if (!cut.confirmed && performance.now() - cut.since > CUT_CONFIRMED_AFTER) {
      cut.confirmed = true;
      log.warn({ relay_id: relay.id, peers }, 'the trunk between relays is cut');
    }
    return cut.confirmed;
  }

  /** `condition` is undefined if nothing is wrong with the relay. */
  private isDue(relayId: string, condition: string | undefined): boolean {
    if (condition === undefined) return this.looks.delete(relayId);
    const look = this.looks.get(relayId);
    if (look?.condition === condition && performance.now() - look.at < LOOK_AGAIN_AFTER) return false;
    this.looks.set(relayId, { condition, at: performance.now() });
    return true;
  }

  private async look(relay: RelayRecord, silent: boolean, mustMove: boolean): Promise<void> {
    const { directory, runner } = this;
    const lookAtCall = async (callId: string) => {
      const call = await this.index.call(callId);
      const participants = call ? queuedIn(call) : [];
      if (participants.length > 0)
        await runner.run(callId, { participants }, (tx) => noteReach(tx, relay.id, !silent));
      if (misjudgesSilence(call, relay.id, silent))
        await runner.run(callId, {}, (tx) => noteSilence(tx, relay.id, silent));
      if (mustMove && newsOf(directory, call, relay))
        await runner.run(callId, { participants: 'all' }, (tx) => reportOutage(tx, directory, relay));
      if (silent && call?.loans) await this.loans.mendOn(relay.id, callId);
    };
    let calls = 0;
    for (const shard of SHARDS) {
      const listed = await this.index.callsOfRelay(relay.id, shard);
      calls += listed.length;
      await Promise.allSettled(listed.map(({ callId }) => lookAtCall(callId)));
    }
    if (silent && calls === 0 && this.connection.clock.now() - relay.seenAt > FORGET_EMPTY_RELAY_AFTER)
      await this.registry.remove(relay.id);
  }
}
