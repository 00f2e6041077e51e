import { Listening, milliseconds } from '#api';
import { BearerReceiver, type ListeningReport } from '#participant';
import { waitFor } from '#runtime';
import { classifyPacket, inspectControlDatagram } from '#wire';
import type { Gateway } from './gateway.js';
import { BEARER, CAST, type Name, PATIENCE, type Stage } from './stage.js';

const BEARER_ID = 'demo';
const GENERAL_PURPOSE = { address: '239.10.0.1', port: 40000 };
const T15_SECONDS = 3;

type Status = ListeningReport['status'];

const LISTENING: Record<Status, Listening> = {
  'not-listening': Listening.LISTENING_NOT_LISTENING,
  'general-purpose': Listening.LISTENING_GENERAL_PURPOSE,
  subchannel: Listening.LISTENING_SUBCHANNEL,
};

/** The worker's FLOOR_BEARERS. */
export const bearersVia = (gateway: Gateway): string =>
  `${BEARER_ID}=${GENERAL_PURPOSE.address}:${GENERAL_PURPOSE.port}@${gateway.address}`;

/** Draws what the gateway gets, and hands it to the radios as the air would. */
async function broadcast(stage: Stage, gateway: Gateway): Promise<Record<Name, BearerReceiver>> {
  const open = () => BearerReceiver.open({ ...GENERAL_PURPOSE, fed: true });
  const receivers = { alice: await open(), bob: await open(), chief: await open() };
  let onAir = true;
  stage.atClose(() => {
    onAir = false;
    for (const name of CAST) receivers[name].close();
  });
  let lastControl: string | undefined;
  gateway.onPacket(({ to, payload }) => {
    if (!onAir) return;
    if (classifyPacket(payload) === 'rtp') stage.countVoiceOnBearer();
    for (const message of inspectControlDatagram(payload).messages) {
      if (message.type !== lastControl) stage.show(BEARER, 'received', message);
      if (message.type === 'map' || message.type === 'unmap') lastControl = message.type;
    }
    for (const name of CAST) receivers[name].receive(payload, { address: to.host, port: to.port });
  });
  return receivers;
}

/** Plays the application server, which would get these reports by SIP. Returns a way to wait for them. */
function passOnReports(stage: Stage): (status: Status, names?: readonly Name[]) => Promise<void> {
  const passed = new Map<Name, Status>();
  let failure: Error | undefined;
  for (const name of CAST) {
    // Each report replaces the one before, so they must keep their order.
    let queue = Promise.resolve();
    stage.radio(name).on('listening', ({ status }) => {
      const report = {
        callId: stage.callId,
        participantIds: [name],
        bearerId: BEARER_ID,
        listening: LISTENING[status],
      };
      queue = queue
        .then(() => stage.api.reportListening(report))
        .then(
          () => void passed.set(name, status),
          (error: unknown) => void (failure = error as Error),
        );
    });
  }
  return async (status, names = CAST) => {
    const done = () => names.every((name) => passed.get(name) === status);
    await waitFor(() => failure !== undefined || done(), PATIENCE);
    if (!done()) throw failure ?? new Error(`Not every radio has reported "${status}"`);
  };
}

export async function mbms(stage: Stage, gateway: Gateway): Promise<void> {
  const receivers = await broadcast(stage, gateway);
  stage.note('RegisterBearer: its packets go to a gateway that this demo plays');
  const timers = { t15Conversation: milliseconds(1000 * T15_SECONDS) };
  await stage.api.registerBearer({ settings: { bearerId: BEARER_ID, tmgi: '000001', timers } });
  await stage.create('a group call');
  for (const name of CAST) await stage.join(name, 'idle');

  const reported = passOnReports(stage);
  await stage.step('ReportListening: all three receive the bearer', {}, () => {
    for (const name of CAST) stage.radio(name).listenTo(receivers[name], stage.groupId);
    return reported('general-purpose');
  });
  await stage.step(
    'alice presses, and the call is mapped. Repeats of Map and Unmap are not drawn',
    { alice: 'granted', bob: 'taken', chief: 'taken', bearer: 'map' },
    () => stage.radio('alice').press(),
  );
  await stage.step(
    'ReportListening: all three have joined the subchannel, so their own copies stop',
    {},
    () => reported('subchannel'),
  );
  await stage.speak({ alice: ['bob', 'chief'] });
  const everyoneIdle = { alice: 'idle', bob: 'idle', chief: 'idle' } as const;
  await stage.step('alice lets go', everyoneIdle, () => stage.radio('alice').release());

  await stage.step("ReportListening: bob leaves the bearer's area, and is back on unicast", {}, () => {
    receivers.bob.close();
    return reported('not-listening', ['bob']);
  });
  await stage.step('chief presses', { chief: 'granted', alice: 'taken', bob: 'taken' }, () =>
    stage.radio('chief').press(),
  );
  await stage.speak({ chief: ['alice', 'bob'] });
  await stage.step('chief lets go', everyoneIdle, () => stage.radio('chief').release());
  await stage.step(
    `Nobody talks for T15, here ${T15_SECONDS} s, and the conversation ends`,
    { bearer: 'unmap' },
    () => reported('general-purpose', ['alice', 'chief']),
  );
}
