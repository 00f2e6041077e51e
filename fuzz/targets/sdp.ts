import assert from 'node:assert/strict';
import {
  answerFloorParameters,
  audioOf,
  bandwidthOf,
  chooseFromAnswer,
  chooseFromOffer,
  createAnswer,
  createOffer,
  type Description,
  enabledAudioOf,
  floorOf,
  formatsToOffer,
  parseChoices,
  readPinnedFormat,
  SdpError,
  sharedFormat,
  writeSdp,
} from '#sdp';
import type { Target } from '../target.js';

const origin = { sessionId: 1, version: 1 };
const callFormat = {
  payloadType: 96,
  encoding: 'AMR-WB',
  clockRate: 16_000,
  channels: 1,
  encrypted: false,
  packetTime: 20,
};
const local = { address: '127.0.0.1', rtpPort: 6000, floorPort: 6002 };

const CORPUS = [
  `v=0
o=- 1 1 IN IP4 127.0.0.1
s=-
c=IN IP4 127.0.0.1
t=0 0
m=audio 4000 RTP/AVP 97 8 101
a=rtpmap:97 AMR-WB/16000/1
a=fmtp:97 mode-set=0,1,2; octet-align=0
a=rtpmap:101 telephone-event/8000
a=ptime:20
a=maxptime:240
a=ssrc:5 cname:alice
m=application 4002 udp MCPTT
a=fmtp:MCPTT mc_queueing;mc_priority=7;mc_granted;mc_implicit_request;mc_floor_ssrc=9
`.replaceAll('\n', '\r\n'),
  `\uFEFFv=0
a=recvonly
m=video 5000 RTP/AVP 100
m=AUDIO 4000/2 rtp/savp 96
c=in ip6 ::1
a=RTPMAP:96 amr
a=rtcp:4005 IN IP4 127.0.0.2
a=rtcp-mux
m=application 4002 UDP mcptt
c=IN IP6 ::ffff:127.0.0.1
a=fmtp:mcptt mc_queing:mc_ssrc=3:mc_no_floor_ctrl;
`,
  `c=IN IP4 127.0.0.1
b=AS:80
a=key-mgmt:mikey AQAFgM0=
m=audio 4000 RTP/SAVP 110 111
b=AS:42
b=RR:0
a=rtpmap:110 EVS/16000
a=fmtp:110 br=5.9-24.4;bw-send=nb-swb;dtx=0
a=rtpmap:111 opus/48000/2
a=fmtp:111 maxaveragebitrate=20000
a=curr:qos local none
a=des:qos mandatory local sendrecv
m=audio 4004 RTP/AVP 98 99
a=rtpmap:98 iLBC/8000
a=fmtp:98 mode=20
a=rtpmap:99 X/8000
a=fmtp:99 a=1;b
a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:AAAA
`,
  'c=IN IP4 0.0.0.0\nm=audio 0 RTP/AVP 0\nm=audio 9 RTP/AVP 0\n',
];

const TOKENS = [
  ...['\r\n', '\r', ' ', '\t', '\u2028', '\0', ':', ';', '=', '/', '.', '%s', '[', ']', '::', '__proto__'],
  ...['0', '-1', '65535', '65536', '4294967296', '1e21', '9'.repeat(25), 'Infinity', 'NaN'],
  ...['\nm=audio 9 RTP/AVP 0\n', '\nm=application 9 udp MCPTT\n', '\nc=IN IP6 ::\n', '\na=inactive\n'],
  ...[
    '\na=rtcp:',
    '\na=rtcp-mux\n',
    '\na=fmtp:97 ',
    '\na=rtpmap:97 ',
    '\na=ptime:',
    ';crc=1',
    ';mode-set=',
    ';br=',
    '\nb=AS:',
    ';mc_priority=',
  ],
];

/** Runs a step that may refuse, as long as it does so with a one-line SdpError. */
function unlessRefused<Result>(step: () => Result): Result | undefined {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof SdpError)) throw error;
    assert.doesNotMatch(error.message, /\p{Cc}/u);
    return undefined;
  }
}

function assertReadsBack(description: Description): void {
  const { address } = enabledAudioOf(description)?.rtp ?? local;
  assert.deepEqual(parseChoices(writeSdp(description, origin, address)), [description]);
}

export const target: Target = {
  corpus: CORPUS.map((text) => Buffer.from(text)),
  tokens: TOKENS.map((text) => Buffer.from(text)),

  check(input, random) {
    const choices = unlessRefused(() => parseChoices(input.toString()));
    if (!choices) return false;
    for (const choice of choices) assertReadsBack(choice);
    unlessRefused(() => readPinnedFormat(input.toString().slice(-60)));

    const group = random.oneIn(2) ? { shared: callFormat } : {};
    const chosen = unlessRefused(() => chooseFromOffer(choices, group));
    if (chosen) {
      const { description, format } = chosen;
      const limits = { queueing: true, maxPriority: 5, floorSsrc: 1 };
      const parameters = answerFloorParameters(floorOf(description)?.parameters ?? {}, limits);
      const terms = {
        formats: [format],
        packetTime: format.packetTime,
        bandwidth: { as: bandwidthOf(format, false) },
      };
      assertReadsBack(createAnswer(description, { ...local, ...terms, parameters }));

      // Whatever was admitted, another client like it can be invited.
      const joined = { shared: sharedFormat([format, ...(group.shared ? [group.shared] : [])]) };
      const protocol = format.encrypted ? 'RTP/SAVP' : 'RTP/AVP';
      const invitation = audioOf(
        createOffer({ ...local, formats: formatsToOffer(joined), protocol, parameters }),
      );
      chooseFromAnswer(invitation, invitation, joined);
    }
    return true;
  },
};
