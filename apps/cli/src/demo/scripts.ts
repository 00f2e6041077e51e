import { CallKind, DualFloorListening, Entry, FloorMode, Urgency } from '#api';
import type { Radio } from '#participant';
import type { DemoMode } from './modes.js';
import { preEstablished } from './pre-established.js';
import type { Name, Stage } from './stage.js';

const PREEMPTIVE = 220;

/** Returns bob's radio. */
async function gather(stage: Stage, bobListensTo?: DualFloorListening): Promise<Radio> {
  await stage.join('alice', 'idle');
  const bob = await stage.join('bob', 'idle', { dualFloorListening: bobListensTo });
  await stage.join('chief', 'idle', { maxPriority: PREEMPTIVE });
  await stage.step('alice presses her button', { alice: 'granted', bob: 'taken', chief: 'taken' }, () =>
    stage.radio('alice').press(),
  );
  await stage.speak({ alice: ['bob', 'chief'] });
  return bob;
}

function lastRelease(stage: Stage, name: Name): Promise<void> {
  return stage.step(`${name} lets go`, { alice: 'idle', bob: 'idle', chief: 'idle' }, () =>
    stage.radio(name).release(),
  );
}

export const SCRIPTS: Record<Exclude<DemoMode, 'mbms'>, (stage: Stage) => Promise<void>> = {
  async 'single-talker'(stage) {
    await stage.create('a group call with one talker at a time');
    await gather(stage);
    await stage.step('bob presses too, and waits in the queue', { bob: 'queuePositionInfo' }, () =>
      stage.radio('bob').press(),
    );
    await stage.step('chief presses with pre-emptive priority', { alice: 'revoke', chief: 'granted' }, () =>
      stage.radio('chief').press({ priority: PREEMPTIVE }),
    );
    await stage.speak({ chief: ['alice', 'bob'] });
    await stage.step('chief lets go, and the floor passes to bob', { bob: 'granted', alice: 'taken' }, () =>
      stage.radio('chief').release(),
    );
    await stage.speak({ bob: ['alice', 'chief'] });
    await lastRelease(stage, 'bob');
  },

  async 'audio-cut-in'(stage) {
    await stage.create(
      'an audio cut-in group',
      { policy: { mode: FloorMode.FLOOR_MODE_AUDIO_CUT_IN } },
      true,
    );
    await gather(stage);
    await stage.step('bob presses, and cuts in at once', { alice: 'revoke', bob: 'granted' }, () =>
      stage.radio('bob').press(),
    );
    await stage.speak({ bob: ['alice', 'chief'] });
    await lastRelease(stage, 'bob');
  },

  async 'multi-talker'(stage) {
    await stage.create('a multi-talker group with two places', {
      policy: { mode: FloorMode.FLOOR_MODE_MULTI_TALKER },
    });
    await gather(stage);
    await stage.step('bob presses, and takes the second place', { bob: 'granted', chief: 'taken' }, () =>
      stage.radio('bob').press(),
    );
    await stage.speak({ alice: ['bob', 'chief'], bob: ['alice', 'chief'] });
    await stage.step('chief presses at normal priority, and waits', { chief: 'queuePositionInfo' }, () =>
      stage.radio('chief').press(),
    );
    await stage.step(
      'alice lets go, and chief gets her place',
      { bob: 'releaseMultiTalker', chief: 'granted' },
      () => stage.radio('alice').release(),
    );
    await stage.speak({ bob: ['alice', 'chief'], chief: ['alice', 'bob'] });
    await stage.step('bob lets go', { chief: 'releaseMultiTalker' }, () => stage.radio('bob').release());
    await lastRelease(stage, 'chief');
  },

  async 'dual-floor'(stage) {
    await stage.create('a dual floor group, in which bob listens only to an overriding talker', {
      policy: { mode: FloorMode.FLOOR_MODE_DUAL_FLOOR },
    });
    await gather(stage, DualFloorListening.DUAL_FLOOR_LISTENING_OVERRIDING);
    await stage.step(
      'chief overrides, and alice is not revoked',
      { chief: 'granted', alice: 'taken', bob: 'taken' },
      () => stage.radio('chief').press({ priority: PREEMPTIVE }),
    );
    await stage.speak({ alice: ['chief'], chief: ['alice', 'bob'] });
    await stage.step('chief lets go, and bob hears alice again', { bob: 'taken', alice: 'idle' }, () =>
      stage.radio('chief').release(),
    );
    await stage.speak({ alice: ['bob', 'chief'] });
    await lastRelease(stage, 'alice');
  },

  async broadcast(stage) {
    await stage.create('a broadcast', { kind: CallKind.CALL_KIND_BROADCAST });
    await stage.join('chief', 'granted', { entry: Entry.ENTRY_INITIATING }, { implicitRequest: true });
    await stage.join('alice', 'taken');
    await stage.join('bob', 'taken');
    await stage.speak({ chief: ['alice', 'bob'] });
    await lastRelease(stage, 'chief');
    await stage.step('bob presses, but may only listen', { bob: 'deny' }, () => stage.radio('bob').press());
  },

  async emergency(stage) {
    await stage.create('a normal group call');
    const bob = await gather(stage);
    await stage.step('chief presses with pre-emptive priority', { alice: 'revoke', chief: 'granted' }, () =>
      stage.radio('chief').press({ priority: PREEMPTIVE }),
    );
    await stage.speak({ chief: ['alice', 'bob'] });
    await stage.step(
      'bob declares an emergency, which outranks the chief: UpdateCall, and UpdateParticipant with his re-INVITE',
      { chief: 'revoke', bob: 'granted' },
      async () => {
        const upgrade = { callId: stage.callId, urgency: Urgency.URGENCY_EMERGENCY };
        await stage.api.updateCall(upgrade);
        const sdpOffer = bob.offer({ implicitRequest: true });
        bob.acceptAnswer(
          (await stage.api.updateParticipant({ ...upgrade, participantId: 'bob', sdpOffer })).sdp,
        );
      },
    );
    await stage.speak({ bob: ['alice', 'chief'] });
    await lastRelease(stage, 'bob');
    await stage.step('chief takes the floor again', { chief: 'granted', bob: 'taken' }, () =>
      stage.radio('chief').press({ priority: PREEMPTIVE }),
    );
    await stage.step(
      'bob only presses in emergency, and chief is revoked again',
      { chief: 'revoke', bob: 'granted' },
      () => stage.radio('bob').press({ urgency: 'emergency' }),
    );
    await stage.speak({ bob: ['alice', 'chief'] });
    await lastRelease(stage, 'bob');
  },

  async 'ambient-listening'(stage) {
    await stage.create('chief listens to the surroundings of alice', {
      kind: CallKind.CALL_KIND_AMBIENT_LISTENING_REMOTE,
      groupId: '',
    });
    await stage.join('chief', undefined, { entry: Entry.ENTRY_INITIATING });
    await stage.join(
      'alice',
      'granted',
      { entry: Entry.ENTRY_INVITED },
      { kind: 'ambient-listening', acceptUnrequestedGrants: true },
    );
    await stage.speak({ alice: ['chief'] });
  },

  async regroup(stage) {
    const group = { groupId: stage.groupId };
    await stage.create('a group call');
    await gather(stage);
    await stage.step('RegroupGroup ends the call, and bob presses', { bob: 'deny' }, async () => {
      await stage.api.regroupGroup(group);
      stage.radio('bob').press();
    });
    await stage.step('CancelRegroup lets the group have calls again', {}, () =>
      stage.api.cancelRegroup(group),
    );
  },

  'pre-established': preEstablished,
};
