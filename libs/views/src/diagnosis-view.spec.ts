import { GetParticipantResponse } from '#api';
import { diagnosisView } from './diagnosis-view.js';

const NOW = 1_000_000;
const viewOf = (leg) => diagnosisView(GetParticipantResponse.create({ leg }), NOW);

it('gives loss as a percentage and jitter in milliseconds, for the direction that has them', () => {
  const downlink = {
    packetsLost: 1200,
    fractionLost: 0.25,
    jitter: { seconds: 1, nanos: 2_500_000 },
    measuredAt: new Date(NOW - 3000),
  };
  expect(viewOf({ live: true, downlink }).quality).toEqual([
    ['Voice', 'From the radio', 'To the radio'],
    ['Recent loss', '', '25.0%'],
    ['Packets lost', '', '1,200'],
    ['Jitter', '', '1002.5 ms'],
    ['Measured', '', '3 s ago'],
  ]);
});

it('claims no silence and no counts when the relay did not answer', () => {
  expect(viewOf({ live: false }).ports.map(([heading]) => heading)).toEqual([
    'Port',
    'On the relay',
    'Declared in SDP',
  ]);
});

it('has one column for RTP and RTCP under rtcp-mux', () => {
  const [voice, floor] = [{ relayAddress: '192.0.2.1:8004' }, { relayAddress: '192.0.2.1:8007' }];
  expect(viewOf({ rtp: voice, rtcp: voice, floor }).ports.slice(0, 2)).toEqual([
    ['Port', 'Voice (RTP and RTCP)', 'Floor control'],
    ['On the relay', '192.0.2.1:8004', '192.0.2.1:8007'],
  ]);
});
