import { once } from 'node:events';
import { milliseconds } from '#api';
import { Radio } from '#participant';

const SILENCE = Buffer.alloc(160, 0xff);
const LONG_TURNS = {
  timers: { t2StopTalking: milliseconds(600_000), t3StopTalkingGrace: milliseconds(500) },
};

/** Calls of real radios on loopback, named as an application server would name them. */
export class Cast {
  #radios = [];
  #tag = 9198448000;
  #voice = setInterval(() => {
    for (const radio of this.#radios) if (radio.state === 'has-permission') radio.sendVoice(SILENCE);
  }, 20);

  constructor(api) {
    this.api = api;
  }

  async call(callId, group, settings = {}) {
    const groupId = `sip:${group}@example.org`;
    await this.api.createCall({ settings: { callId, groupId, policy: LONG_TURNS, ...settings } });
  }

  /** With `declared`, the SDP names ports at that loopback address, and the radio sends from others. */
  async join(callId, functionalAlias, settings = {}, declared) {
    const participantId = String((this.#tag += 337));
    const mcpttId = `sip:${4000 + this.#radios.length}@example.org`;
    const radio = await this.#open({ mcpttId, priority: 100 });
    const decoy = declared && (await this.#open({ mcpttId, priority: 100, address: declared }));
    const offer = radio.offer();
    const { sdp } = await this.api.addParticipant({
      callId,
      settings: { participantId, mcpttId, functionalAlias, ...settings },
      sdpOffer: decoy?.offer() ?? offer,
    });
    radio.acceptAnswer(sdp);
    return radio;
  }

  async press(radio, outcome = 'granted', options = {}) {
    radio.press({ priority: 100, ...options });
    await once(radio, outcome, { signal: AbortSignal.timeout(20_000) });
  }

  close() {
    clearInterval(this.#voice);
    for (const radio of this.#radios) radio.close();
  }

  async #open(options) {
    const radio = await Radio.open(options);
    this.#radios.push(radio);
    return radio;
  }
}
