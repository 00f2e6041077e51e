import { randomUUID } from 'node:crypto';
import type { AddParticipantRequest, DeepPartial, FloorClient } from '#api';

type More = DeepPartial<AddParticipantRequest>;

/** One call, as the signalling of a participating and of a controlling deployment would set it up. */
export class TwoHops {
  readonly callId = randomUUID();
  readonly groupId = `sip:${this.callId}@example.org`;

  constructor(
    readonly participating: FloorClient,
    readonly controlling: FloorClient,
    /** For both ends of the hop between the servers. */
    private readonly between: More = {},
  ) {}

  async create(policy = {}): Promise<this> {
    const { callId, groupId } = this;
    await this.participating.createCall({ settings: { callId, groupId, forwarded: true } });
    await this.controlling.createCall({ settings: { callId, groupId, policy } });
    return this;
  }

  /** The client's INVITE. Returns the answer for it. */
  async originate(
    id: string,
    sdpOffer: string,
    client: More = {},
    settings: More['settings'] = {},
  ): Promise<string> {
    const held = await this.add(this.participating, id, { sdpOffer, ...client });
    expect(held).toBe('');
    return (await this.callOut(id, settings)).partnerSdp;
  }

  /** Takes a client that is in the forwarded call to the controlling server. */
  async callOut(id: string, settings: More['settings'] = {}) {
    const sdpOffer = await this.add(this.participating, id, this.serverLeg(id, { partnerId: id }));
    const sdpAnswer = await this.add(this.controlling, id, { sdpOffer, ...this.between, settings });
    return this.participating.updateParticipant({
      callId: this.callId,
      participantId: `${id}-up`,
      sdpAnswer,
    });
  }

  /** The controlling server's INVITE. */
  async terminate(
    id: string,
    answer: (offer: string) => string,
    client: More = {},
    settings: More['settings'] = {},
  ): Promise<void> {
    const { callId } = this;
    const sdpOffer = await this.add(this.controlling, id, { ...this.between, settings });
    await this.add(this.participating, id, { sdpOffer, ...this.serverLeg(id) });
    const offer = await this.add(this.participating, id, { ...client, settings: { partnerId: `${id}-up` } });
    const { partnerSdp } = await this.participating.updateParticipant({
      callId,
      participantId: id,
      sdpAnswer: answer(offer),
    });
    await this.controlling.updateParticipant({ callId, participantId: id, sdpAnswer: partnerSdp });
  }

  serverLeg(id: string, settings: More['settings'] = {}): More {
    return { ...this.between, settings: { participantId: `${id}-up`, controllingServer: true, ...settings } };
  }

  async add(api: FloorClient, id: string, more: More): Promise<string> {
    const settings = { participantId: id, mcpttId: `sip:${id}@example.org`, ...more.settings };
    return (await api.addParticipant({ callId: this.callId, ...more, settings })).sdp;
  }

  async release(): Promise<void> {
    for (const api of [this.participating, this.controlling]) await api.releaseCall({ callId: this.callId });
  }
}
