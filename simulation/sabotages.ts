import type { CallRules } from '#arbitration';
import { Outcome, RelayEnd } from '#link';
import { CallIndex, CallLock } from '#store';
import { decodeDatagram, ReplayWindow } from '#wire';
import { FloorOutbox } from '../apps/relay/src/calls/floor-outbox.js';
import { CallTable } from '../apps/relay/src/calls/call-table.js';
import { VoiceGate } from '../apps/relay/src/calls/voice-gate.js';
import { StallWatch } from '../apps/relay/src/foundation/stall-watch.js';
import { PortPool } from '../apps/relay/src/legs/port-pool.js';
import { Trunk } from '../apps/relay/src/trunk/trunk.js';
import { RelayCommands } from '../apps/worker/src/relays/relay-commands.js';
import { RelayDirectory } from '../apps/worker/src/relays/relay-directory.js';
import { CallTransaction } from '../apps/worker/src/transaction/call-transaction.js';
import { CallCopy } from '../libs/link/src/relay-end/call-copy.js';
import { CallInputs } from '../libs/link/src/relay-end/call-inputs.js';
import { Errand } from '../libs/link/src/relay-end/errand.js';
import { HeldLegs } from '../libs/link/src/relay-end/held-legs.js';
import { Tenure } from '../libs/link/src/relay-end/tenure.js';
import type { Patches } from './engine/patches.js';

/** A bug put into the product's own classes, for one rule to catch. */
export interface Sabotage {
  rule: string;
  /** One that shows it. The search begins here, since a change to the product can move the race. */
  seed: number;
  apply: (patches: Patches) => void;
}

const nothing = () => undefined;

const changeRules = (patches: Patches, change: (rules: CallRules) => Partial<CallRules>) =>
  patches.wrap(CallTransaction.prototype, 'create', (create, _, { floor, ...call }) =>
    create({ ...call, floor: { ...floor, rules: { ...floor.rules, ...change(floor.rules) } } }),
  );

const oneTalkerMore = (patches: Patches) =>
  changeRules(patches, ({ maxTalkers }) => ({ mode: 'multi-talker', maxTalkers: maxTalkers + 1 }));

export const SABOTAGES: Record<string, Sabotage> = {
  'one-grant-more': { rule: 'no more radios hold a grant than allowed', seed: 1, apply: oneTalkerMore },
  'one-voice-more': { rule: 'no listener hears more talkers than allowed', seed: 1, apply: oneTalkerMore },
  'gate-admits-any-leg': {
    rule: 'nobody is heard without a grant',
    seed: 5,
    apply: (patches) =>
      patches.set(VoiceGate.prototype, 'grantOf', function (this: VoiceGate) {
        return this['grants'][0];
      }),
  },
  'no-replay-window': {
    rule: 'nobody is heard twice, or from another call',
    seed: 13,
    apply: (patches) => patches.set(ReplayWindow.prototype, 'accepts', () => true),
  },
  'no-gate-on-the-trunk': {
    rule: 'no voice is lost',
    seed: 82,
    apply: (patches) =>
      patches.wrap(Trunk.prototype, 'open', (open, _, ...args) => ({ ...open(...args), sendGate: nothing })),
  },
  'no-stall-watch': {
    rule: 'no voice is late',
    seed: 63,
    apply: (patches) => patches.set(StallWatch.prototype, 'isStale', () => false),
  },
  'lease-ignored': {
    rule: 'one process serves an ID',
    seed: 41,
    apply: (patches) =>
      patches.wrap(Tenure.prototype, 'activeUntil', (until, _, now) =>
        until(now) > -Infinity ? Infinity : -Infinity,
      ),
  },
  'lease-too-long': {
    rule: 'no listener gets speech from two processes of one relay',
    seed: 142,
    apply: (patches) => patches.wrap(Tenure.prototype, 'activeUntil', (until, _, now) => until(now) + 2000),
  },
  'standby-never-claims': {
    rule: 'every request is answered in time',
    seed: 41,
    apply: (patches) =>
      patches.wrap(Tenure.prototype, 'report', (report, tenure, now) => ({
        ...report(now),
        ...(tenure.paired && tenure.seat?.holder !== '' && { claim: undefined }),
      })),
  },
  'no-promises': {
    rule: 'no voice is lost',
    seed: 162,
    apply: (patches) => patches.set(Tenure.prototype, 'onPulse', nothing),
  },
  'fence-ignored': {
    rule: 'no call is lost',
    seed: 747,
    apply: (patches) =>
      patches.wrap(CallLock.prototype, 'commit', (commit, _, ...args) =>
        commit(...args).then(() => 'committed'),
      ),
  },
  'silence-without-evidence': {
    rule: 'no talker is cut off',
    seed: 18,
    apply: (patches) => patches.set(RelayDirectory.prototype, 'isLost', () => true),
  },
  't2-in-the-wrong-unit': {
    rule: 'no talker is revoked without cause',
    seed: 1,
    apply: (patches) =>
      changeRules(patches, ({ timers }) => ({
        timers: { ...timers, t2StopTalking: timers.t2StopTalking / 1000 },
      })),
  },
  'no-second-copy': {
    rule: 'every request is answered in time',
    seed: 17,
    apply(patches) {
      patches.wrap(Errand.prototype, 'advance', (advance, errand, now) => errand.isOut || advance(now));
      patches.set(Errand.prototype, 'lose', nothing);
    },
  },
  'doubt-is-denial': {
    rule: 'no request has two outcomes',
    seed: 205,
    apply: (patches) =>
      patches.wrap(CallInputs.prototype, 'giveUp', (giveUp, _, _inDoubt, ...rest) => giveUp(0, ...rest)),
  },
  'clocks-compared': {
    rule: 'no request is denied without cause',
    seed: 17,
    apply: (patches) =>
      patches.wrap(RelayEnd.prototype, 'received', (received, _, link, message, now) => {
        received(
          link,
          message.$case === 'heartbeat' ? { ...message, value: { ...message.value, now } } : message,
          now,
        );
      }),
  },
  'release-ignored': {
    rule: 'nobody is queued for a free floor',
    seed: 28,
    apply: (patches) =>
      patches.wrap(CallTransaction.prototype, 'step', (step, _, input) =>
        input.kind === 'message' && input.message.type === 'release' ? [] : step(input),
      ),
  },
  'events-not-counted': {
    rule: 'no event is missed or repeated',
    seed: 1,
    apply: (patches) =>
      patches.wrap(CallLock.prototype, 'commit', (commit, _, changes, updates) =>
        commit(changes && { ...changes, call: { ...changes.call, eventCount: 0 } }, updates),
      ),
  },
  'no-event-for-a-grant': {
    rule: 'events match the grants',
    seed: 1,
    apply: (patches) =>
      patches.wrap(
        CallTransaction.prototype,
        'emit',
        (emit, _, event) => event.type === 'granted' || emit(event),
      ),
  },
  'legs-not-resumed': {
    rule: 'no call is lost',
    seed: 2,
    apply: (patches) =>
      patches.wrap(CallTable.prototype, 'apply', (apply, _, update) =>
        apply(update.snapshot && update.legs.length > 1 ? { ...update, legs: [] } : update),
      ),
  },
  'no-floor-idle': {
    rule: 'every floor comes free',
    seed: 1,
    apply: (patches) =>
      patches.wrap(
        FloorOutbox.prototype,
        'post',
        (post, _, delivery) =>
          decodeDatagram(delivery.message).messages[0]?.type === 'idle' || post(delivery),
      ),
  },
  'removal-not-confirmed': {
    rule: 'a removed radio hears nothing',
    seed: 700,
    apply: (patches) => patches.set(RelayCommands.prototype, 'insist', () => Promise.resolve(true)),
  },
  'dismissal-ignored': {
    rule: 'a call that Redis lost falls silent',
    seed: 151,
    apply: (patches) =>
      patches.wrap(
        CallTable.prototype,
        'apply',
        (apply, _, update) => (update.gone && update.tombstones.length === 0) || apply(update),
      ),
  },
  'ports-not-freed': {
    rule: 'nothing leaks',
    seed: 1,
    apply: (patches) => patches.set(PortPool.prototype, 'free', nothing),
  },
  'inputs-forgotten': {
    rule: 'no input is applied twice',
    seed: 20,
    apply: (patches) =>
      patches.wrap(CallLock.prototype, 'commit', (commit, _, changes, updates) =>
        commit(changes && { ...changes, call: { ...changes.call, served: [] } }, updates),
      ),
  },
  'unknown-is-failed': {
    rule: 'a relay denies only what is never served',
    seed: 2285,
    apply: (patches) =>
      patches.wrap(Errand.prototype, 'settle', (settle, _, settled, now) => {
        const unknown = settled.outcome === Outcome.OUTCOME_UNSPECIFIED;
        settle(unknown ? { ...settled, outcome: Outcome.OUTCOME_FAILED } : settled, now);
      }),
  },
  'updates-not-kept': {
    rule: 'every answer is delivered',
    seed: 82,
    apply: (patches) => patches.set(CallIndex.prototype, 'sentUpdates', () => Promise.resolve([])),
  },
  'gaps-not-filled': {
    rule: 'relays agree with Redis',
    seed: 27,
    apply(patches) {
      patches.set(RelayEnd.prototype, 'expect', nothing);
      patches.wrap(CallCopy.prototype, 'resolve', (resolve) => resolve(() => true));
    },
  },
  'doubts-never-settled': {
    rule: 'nothing stays pending',
    seed: 2,
    apply: (patches) => patches.wrap(CallCopy.prototype, 'resolve', (resolve) => resolve()),
  },
  'losses-not-noticed': {
    rule: 'a call that Redis lost is reported',
    seed: 19,
    apply: (patches) => patches.set(HeldLegs.prototype, 'apply', nothing),
  },
  'endings-not-sought': {
    rule: 'only a loss is reported as one, and once',
    seed: 17,
    apply: (patches) =>
      patches.wrap(CallLock.prototype, 'withoutRecordedEnd', (_search, _, call, legs) =>
        Promise.resolve([call, ...legs]),
      ),
  },
  'stray-voice-throws': {
    rule: 'nothing throws',
    seed: 1,
    apply: (patches) =>
      patches.wrap(CallTransaction.prototype, 'step', (step, _, input) => {
        if (input.kind === 'media') throw new Error('Sabotage');
        return step(input);
      }),
  },
};
