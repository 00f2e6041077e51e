import { readFileSync } from 'node:fs';
import { Radio } from './index.js';

const AMR_WB = { payloadType: 96, encoding: 'AMR-WB', clockRate: 16000, channels: 1 };

function sample(name) {
  const sdp = readFileSync(new URL(`../../../../shared/samples/sdp/${name}`, import.meta.url), 'utf8');
  // The radio sends keep-alives to whatever the SDP names.
  expect(sdp.match(/^c=.*/gm)).toEqual(['c=IN IP4 127.0.0.1']);
  return sdp;
}

describe("other servers' answers", () => {
  let radio;
  let sent;

  beforeEach(async () => {
    radio = await Radio.open({ mcpttId: 'sip:alice@example.org', formats: [AMR_WB], implicitRequest: true });
    sent = new Promise((resolve) => radio.once('message', ({ message }) => resolve(message)));
    radio.offer();
  });
  afterEach(() => radio.close());

  it('openMCX takes no implicit request and names the header SSRC', async () => {
    radio.acceptAnswer(sample('openmcx-server-answer.sdp'));
    expect([radio.state, radio.format]).toMatchObject(['has-no-permission', AMR_WB]);
    radio.press();
    expect(await sent).toMatchObject({ type: 'request', ssrc: 3611423858 });
  });

  it('Ella takes the implicit request without granting it', async () => {
    radio.acceptAnswer(sample('ella-server-answer.sdp'));
    expect([radio.state, radio.format]).toMatchObject(['pending-request', { ...AMR_WB, fmtp: 'mode-set=8' }]);
    radio.release();
    expect(await sent).toMatchObject({ type: 'release', ssrc: 5 });
  });
});
