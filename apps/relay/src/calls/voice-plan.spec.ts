import { jest } from '@jest/globals';
import { Stream } from '#link';
import { VoicePlan } from './voice-plan.js';

const talker = { participantId: 'alice', audioSsrc: 1, stream: Stream.STREAM_BOTH };

function copiesOnBearer(legs) {
  const send = jest.fn();
  const bearers = {
    subchannels: [{ observes: false, send }],
    trafficMeter: { observes: true, send: () => undefined },
    takesVoiceOf: () => false,
  };
  // The call still counts on the leg, as it does until it learns that the talker's session has moved.
  const call = { facts: { format: 'pcmu/8000 RTP' }, legs: new Map(legs), bearers, hosts: () => true };
  new VoicePlan({}, call, talker, [talker]).to('everyone', 'opaque')(Buffer.alloc(12));
  return send.mock.calls.length;
}

it("sends on a bearer only while it has the talker's leg", () => {
  expect(copiesOnBearer([['alice', { spec: { participantId: 'alice' }, voiceRoutes: [] }]])).toBe(1);
  expect(copiesOnBearer([])).toBe(0);
});
