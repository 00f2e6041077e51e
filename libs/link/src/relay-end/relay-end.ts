import type {
  CallUpdate,
  Command,
  Heartbeat,
  Hello,
  Lease,
  Pulse,
  Reply,
  Report,
  Seat,
} from '../generated/floorlink/v1/floor_link.js';
import type { Link, ToRelay, ToWorker } from '../messages.js';
import { HEARTBEAT_INTERVAL, LINK_TIMEOUT, LINK_VERSION } from '../timing.js';
import { CallCopy } from './call-copy.js';
import { type Submission, TOOK_OVER } from './call-inputs.js';
import { Errand, type ErrandContext, REORDER_TIME } from './errand.js';
import { Survey } from './survey.js';
import { Tenure } from './tenure.js';
import { type Worker, Workers } from './workers.js';

/** What the protocol needs of the relay. */
export interface RelayHost {
  readonly hello: Omit<Hello, 'linkVersion' | 'origin'>;
  /** Gets each call's updates in order, each once. */
  apply(update: CallUpdate): void;
  obey(command: Command, reply: (answer: Reply) => void): void;
  onLease(lease: Lease): void;
  load(): Pick<Report, 'legs' | 'calls' | 'drainingSince' | 'unheard'>;
  /** Sends it straight to the other processes of the ID, which give it to `onPulse`. */
  pulse(pulse: Pulse, seat: Seat): void;
  /** It may serve, for the first time or after a lapse of its lease. Radios may have missed what was sent after `missedFrom`. */
  activate(missedFrom: number): void;
  /** Another process holds the ID. */
  standBy(): void;
  /** The tenure has had the registry's answer to a report. */
  onSeat?(): void;
}

/** How often to call `tick`. */
export const RELAY_TICK = 25;

/** Requests wait this long for a link before they are denied. */
const FAILOVER_TIME = 700;
/** For a handshake. A link that is of no use for as long is opened anew, since its address may lead to other workers. */
const CONNECT_TIMEOUT = 2000;
/** A call that no worker can read must not keep a restarted relay out of service. */
const LONGEST_RESUME = 10_000;
/** Batches without inputs that may be out at once, so that a restart does not crowd out floor requests. */
const MOST_CHECKS = 128;
const ENDED_CALLS = { lifetime: 120_000, most: 20_000 };

/** The relay's end of the link protocol. It does no I/O and reads no clock: `now` is any monotonic time. */
export class RelayEnd {
  /** Until then, a free port may belong to a leg that has yet to be resumed. */
  resumed = false;
  /** The end of the time in which it may send to radios, as last worked out. */
  activeUntil = -Infinity;
  readonly tenure: Tenure;
  private readonly workers = new Workers();
  private readonly copies = new Map<string, CallCopy>();
  /** The copies that are not live, oldest first, each with since when. */
  private readonly ended = new Map<string, number>();
  private readonly errands = new Map<string, Errand>();
  private readonly submitted = new Set<Errand>();
  private readonly survey = new Survey(this.copies, (callId, version, now) =>
    this.expect(callId, version, now),
  );
  private readonly context: ErrandContext = {
    workers: this.workers,
    nextId: () => (this.lastBatch = (this.lastBatch + 1) % 2 ** 32),
    term: () => (this.holding ? (this.tenure.seat?.term ?? 0) : 0),
    isHopeless: (now) => !this.home && (this.hearsWorker || now - this.servedAt > FAILOVER_TIME),
  };
  /** It has begun to serve, and has not learnt of a successor. A lapse of the lease only keeps it from sending. */
  private holding = false;
  private home?: Worker;
  private servedAt = -Infinity;
  private tickedAt?: number;
  private loadAt = 0;
  /** The workers that have left a report unanswered. */
  private readonly reportedTo = new Set<Worker>();
  private lastBatch = 0;
  private lastInput = 0;

  constructor(
    private readonly host: RelayHost,
    readonly origin: string,
  ) {
    this.tenure = new Tenure(origin);
  }

  get active(): boolean {
    return this.activeUntil > -Infinity;
  }

  /** Of the home worker, if any can serve. */
  get heartbeat(): Heartbeat | undefined {
    return this.home?.heartbeat;
  }

  opened(link: Link<ToWorker>, now: number): void {
    this.workers.all.set(link, { link, openedAt: now, heardAt: now, clockOffset: 0, slowUntil: 0 });
    link.send({
      $case: 'hello',
      value: { ...this.host.hello, origin: this.origin, linkVersion: LINK_VERSION },
    });
  }

  closed(link: Link<ToWorker>, now: number): void {
    const worker = this.workers.all.get(link);
    if (!worker) return;
    this.workers.all.delete(link);
    if (worker.heartbeat) this.survey.hurry();
    this.chooseHome(now);
    for (const errand of this.errands.values()) errand.lose(worker, now);
    this.runErrands(now);
  }

  received(link: Link<ToWorker>, message: ToRelay, now: number): void {
    const worker = this.workers.all.get(link);
    if (!worker) return;
    worker.heardAt = now;
    // A process that has stood still may read this before its next tick.
    if (now > this.activeUntil) this.followTenure(now);
    switch (message.$case) {
      case 'seat':
        this.tenure.onSeat(message.value, now);
        this.followTenure(now);
        this.host.onSeat?.();
        if (this.tenure.isReportDue(now)) this.report(now);
        return;
      case 'pulse':
        return this.onPulse(message.value, now);
      case 'vacated':
        return this.report(now);
      case 'heartbeat':
        return this.onHeartbeat(worker, message.value, now);
      case 'update':
        return this.onUpdate(message.value, now);
      case 'settled': {
        const { callId, snapshot } = message.value;
        // One that has taken over meanwhile asks again, so that its radios are told how the floor stands.
        if (snapshot && !this.holding) this.onUpdate(snapshot, now);
        this.errands.get(callId)?.settle(message.value, now);
        return this.runErrand(callId, now);
      }
      case 'inventory':
        return this.survey.receive(message.value, now);
      case 'recovered':
        return this.survey.hurry();
      case 'lease':
        return this.host.onLease(message.value);
      case 'command':
        return this.host.obey(message.value, (value) => link.send({ $case: 'reply', value }));
    }
  }

  onPulse(pulse: Pulse, now: number): void {
    this.tenure.onPulse(pulse, now);
    this.followTenure(now);
  }

  /** It leaves with the next `flush` or `tick`. */
  submit(callId: string, submission: Submission, now: number): void {
    if (!this.holding) return submission.onEnd?.();
    const errand = this.errandFor(callId, now);
    errand.inputs.add(submission, ++this.lastInput, now);
    errand.wake(now);
    this.submitted.add(errand);
  }

  /** It has looked into whatever it may have missed of this call, and has applied that. */
  isCurrent(callId: string): boolean {
    return this.survey.isCurrent && this.copies.get(callId)?.doubts.length === 0;
  }

  hasLetGo(callId: string, participantId: string): boolean {
    return this.errands.get(callId)?.inputs.hasLetGo(participantId) ?? false;
  }

  flush(now: number): void {
    for (const errand of this.submitted) errand.advance(now);
    this.submitted.clear();
  }

  /** The call has, or had, this version. `then` runs when it has been applied, or has proved needless. */
  expect(callId: string, version: number, now: number, then?: () => void): void {
    const copy = this.copyOf(callId, now);
    if (copy.has(version)) return then?.();
    if (then || !copy.doubts.some((doubt) => doubt.version === version))
      copy.doubts.push({ version, onSettled: then });
    this.errandFor(callId, now).wake(now + REORDER_TIME);
  }

  /** Dropped if no worker can serve, so the sender repeats it. */
  sendHome(message: ToWorker): void {
    this.home?.link.send(message);
  }

  /** Through its home, or through the next worker while reports go unanswered. */
  report(now: number): void {
    const { home, workers, tenure, reportedTo, host } = this;
    const next = () => workers.choose(host.hello.relayId, Infinity, reportedTo);
    if (!tenure.unanswered || !next()) reportedTo.clear();
    const worker = next();
    if (!worker || !home?.heartbeat) return;
    reportedTo.add(worker);
    const value = {
      ...tenure.report(now),
      ...host.load(),
      ready: this.resumed,
      workerId: home.heartbeat.workerId,
      sentAt: now + worker.clockOffset,
    };
    worker.link.send({ $case: 'report', value });
  }

  /** Stops serving for good, and frees the ID for a standby or a restart. */
  resign(now: number): void {
    this.tenure.resign();
    this.followTenure(now);
    this.report(now);
  }

  tick(now: number): void {
    this.followTenure(now);
    this.closeSilentLinks(now);
    if (now >= this.loadAt) this.sendLoads(now);
    if (this.tenure.isReportDue(now)) this.report(now);
    this.runErrands(now);
    if (!this.home) return;
    this.servedAt = now;
    // Its role decides what a snapshot does to the call, so that comes first.
    const value = this.tenure.seat && this.survey.next(now);
    if (value) this.sendHome({ $case: 'inventory', value });
    const { firstDoneAt = Infinity } = this.survey;
    if (now >= firstDoneAt) this.resumed ||= this.errands.size === 0 || now - firstDoneAt > LONGEST_RESUME;
    if (this.survey.isCurrent) this.forgetEndedCalls(now);
  }

  private followTenure(now: number): void {
    const { tenure, activeUntil: before } = this;
    const until = tenure.activeUntil(now);
    this.activeUntil = now <= until ? until : -Infinity;
    if (before > -Infinity && !this.active) tenure.missedFrom = Math.min(before, now);
    if (before === -Infinity && this.active) {
      if (!this.holding) this.takeOver(now);
      this.host.activate(tenure.missedFrom);
    } else if (this.holding && tenure.name === 'standby') {
      this.holding = false;
      for (const { inputs } of this.errands.values()) inputs.removeThrough(Infinity);
      this.host.standBy();
    }
  }

  private takeOver(now: number): void {
    this.holding = true;
    if (this.resumed) this.survey.hurry();
    for (const [callId, copy] of this.copies) if (copy.inherit()) this.submit(callId, TOOK_OVER, now);
  }

  private sendLoads(now: number): void {
    this.loadAt = now + HEARTBEAT_INTERVAL - RELAY_TICK / 2;
    const [pulse, others] = [this.tenure.pulse(now), this.tenure.others.length];
    if (pulse && this.tenure.seat) this.host.pulse(pulse, this.tenure.seat);
    for (const worker of this.workers.all.values()) {
      const value = { home: worker === this.home, sentAt: now + worker.clockOffset, others, pulse };
      if (worker.heartbeat) worker.link.send({ $case: 'load', value });
    }
  }

  private get hearsWorker(): boolean {
    return [...this.workers.all.values()].some(({ heartbeat }) => heartbeat);
  }

  private onHeartbeat(worker: Worker, heartbeat: Heartbeat, now: number): void {
    if (heartbeat.linkVersion !== LINK_VERSION) {
      const reason = `The worker speaks link version ${heartbeat.linkVersion}, and this relay ${LINK_VERSION}`;
      return this.drop(worker, reason, now);
    }
    // One that has lost Redis may have committed something without learning of it.
    if (worker.heartbeat?.serving && !heartbeat.serving) this.survey.hurry();
    if (!worker.heartbeat) this.loadAt = 0;
    worker.heartbeat = heartbeat;
    worker.clockOffset = heartbeat.now - now;
    this.chooseHome(now);
  }

  private chooseHome(now: number): void {
    const before = this.home;
    // A slow answer does not count, since each change of home costs a survey. A lagging home would write no report.
    this.home = this.workers.choose(this.host.hello.relayId, Infinity);
    if (this.home !== before) this.sendLoads(now);
  }

  private closeSilentLinks(now: number): void {
    // If this process stood still, the workers' heartbeats are only waiting to be read.
    const stalled = now - (this.tickedAt ?? now) > 2 * HEARTBEAT_INTERVAL;
    this.tickedAt = now;
    if (stalled) this.survey.hurry();
    for (const worker of this.workers.all.values()) {
      if (stalled) worker.heardAt = now;
      if (now - worker.heardAt > (worker.heartbeat ? LINK_TIMEOUT : CONNECT_TIMEOUT))
        this.drop(worker, 'The worker is silent', now);
      else if (!this.home && now - Math.max(worker.openedAt, this.servedAt) > CONNECT_TIMEOUT)
        this.drop(worker, 'The worker cannot reach Redis', now);
    }
  }

  private drop({ link }: Worker, reason: string, now: number): void {
    link.close(reason);
    this.closed(link, now);
  }

  private onUpdate(update: CallUpdate, now: number): void {
    const { callId } = update;
    const copy = this.copyOf(callId, now);
    for (const ready of copy.receive(update, now)) {
      this.ended.delete(callId);
      if (ready.gone) {
        this.ended.set(callId, now);
        this.errands.get(callId)?.inputs.removeThrough(Infinity);
      }
      this.host.apply(this.errands.get(callId)?.inputs.withoutOutdatedGrants(ready, this.origin) ?? ready);
    }
    copy.resolve();
    if (copy.doubts.length > 0) this.errandFor(callId, now).wake(now + REORDER_TIME);
  }

  private copyOf(callId: string, now: number): CallCopy {
    let copy = this.copies.get(callId);
    if (!copy) {
      this.copies.set(callId, (copy = new CallCopy()));
      this.ended.set(callId, now);
    }
    return copy;
  }

  private errandFor(callId: string, now: number): Errand {
    let errand = this.errands.get(callId);
    if (!errand)
      this.errands.set(callId, (errand = new Errand(callId, this.copyOf(callId, now), this.context)));
    return errand;
  }

  private runErrands(now: number): void {
    let checks = 0;
    for (const { isOut, inputs } of this.errands.values()) if (isOut && inputs.isEmpty) checks++;
    for (const [callId, errand] of this.errands) {
      const waitsToCheck = !errand.isOut && errand.inputs.isEmpty && !errand.isDone;
      if (waitsToCheck && checks >= MOST_CHECKS) continue;
      this.runErrand(callId, now);
      if (waitsToCheck && this.errands.get(callId)?.isOut) checks++;
    }
  }

  private runErrand(callId: string, now: number): void {
    const errand = this.errands.get(callId);
    if (errand?.isDone === false) errand.advance(now);
    if (errand?.isDone) this.errands.delete(callId);
  }

  private forgetEndedCalls(now: number): void {
    for (const [callId, since] of this.ended) {
      if (now - since < ENDED_CALLS.lifetime && this.ended.size <= ENDED_CALLS.most) break;
      if (this.errands.has(callId)) continue;
      this.ended.delete(callId);
      this.copies.delete(callId);
    }
  }
}
