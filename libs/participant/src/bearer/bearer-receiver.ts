import { EventEmitter } from 'node:events';
import { type AnnouncementMessage, type BearerMessage, classifyPacket, type FloorMessage } from '#wire';
import {
  type BearerTimers,
  carries,
  type Mapping,
  type Mappings,
  mappingsDeadline,
  type MappingsInput,
  stepMappings,
} from '../machines/bearer/mappings.js';
import { receiveMulticast } from '../multicast.js';
import { voiceIn } from '../voice-stream.js';
import {
  type BearerKeys,
  type BearerOptions,
  type BearerSettings,
  bearerSettings,
  canonical,
  type Destination,
  type Join,
} from './bearer-options.js';
import { BearerProtection } from './bearer-protection.js';
import { GroupChannel, type Subscriber } from './group-channel.js';

/** Each event of a receiver, with its one argument. */
export interface BearerEvents {
  /** Every message of 8.4, repeats too. */
  message: BearerMessage;
  /** A radio of this group that is idle should ask the network for a connection (10.3.5). */
  paging: { groupId: string };
  /** 10.3.6. Each listening radio repeats its `listening` event. */
  announcement: AnnouncementMessage;
  /** A packet was not used, or a subchannel could not be joined. */
  dropped: { reason: string };
}

export interface Subscription {
  /** Of the bearer that carries the group, while its subchannel is received. */
  receivedTmgi(): string | undefined;
  cancel(): void;
}

/** Receives one MBMS bearer (10.3) for any number of radios, which then share its sockets and its deciphering. */
export class BearerReceiver extends EventEmitter<{ [Name in keyof BearerEvents]: [BearerEvents[Name]] }> {
  private readonly protection = new BearerProtection();
  private readonly generalPurpose: Destination;
  private readonly join: Join;
  private readonly channels = new Map<string, GroupChannel>();
  private mappings: Mappings;
  private alarm?: NodeJS.Timeout;
  private leave?: () => void;
  private isClosed = false;

  /** @throws RangeError for an invalid option; Error if the general purpose subchannel cannot be joined. */
  static async open(options: BearerOptions): Promise<BearerReceiver> {
    const receiver = new BearerReceiver(bearerSettings(options));
    receiver.leave = await receiver.join({ ...receiver.generalPurpose });
    return receiver;
  }

  private constructor({ address, port, timers, ...settings }: BearerSettings) {
    super();
    this.protection.rekey(settings);
    this.generalPurpose = { address, port };
    this.mappings = { timers, groups: [] };
    const multicast: Join = (to) =>
      receiveMulticast(to, settings.interface, (packet) => this.receive(packet, to));
    this.join = settings.fed ? (settings.join ?? (() => Promise.resolve(() => undefined))) : multicast;
  }

  get timers(): Readonly<BearerTimers> {
    return this.mappings.timers;
  }

  get closed(): boolean {
    return this.isClosed;
  }

  /** Takes a UDP payload from the bearer. Those for subchannels that no radio listens to are passed over. */
  receive(payload: Uint8Array, to: Destination): void {
    if (this.isClosed) return;
    const address = canonical(to.address);
    const isGeneral = address === this.generalPurpose.address && to.port === this.generalPurpose.port;
    const mapping = this.mappings.groups.find(({ subchannel }) => carries(subchannel, address, to.port));
    if (!isGeneral && !mapping) return;
    // Voice may be held, and is reported later, so the application's memory is not kept.
    const datagram = Buffer.from(payload);
    if (classifyPacket(datagram) !== 'rtcp') {
      const packet = voiceIn(datagram, (reason) => this.report('dropped', { reason }));
      if (!packet || mapping?.subchannel.mediaPort !== to.port) return;
      // The mark stays with the packet until its `voice` event.
      const marked = { ...packet, via: 'bearer' };
      this.channels
        .get(mapping.groupId)
        ?.feed({ kind: 'bearer-media', packet: marked, unmapped: mapping.unmapped });
      return;
    }
    const { control, floor, problems } = this.protection.read(datagram);
    for (const reason of problems) this.report('dropped', { reason });
    if (mapping) for (const message of floor) this.receiveFloor(message, mapping);
    for (const message of control) this.receiveControl(message, isGeneral);
  }

  /** A key that is left out stays. Messages under the previous ones are still accepted. */
  rekey(keys: BearerKeys): void {
    this.protection.rekey(keys);
  }

  /** For `listenTo` of a radio or a call, which is the way to use it. */
  subscribe(groupId: string, subscriber: Subscriber): Subscription {
    const channel = this.channels.get(groupId) ?? this.openChannel(groupId);
    channel.subscribers.add(subscriber);
    return {
      receivedTmgi: () => channel.received?.tmgi,
      cancel: () => {
        if (!channel.subscribers.delete(subscriber) || channel.subscribers.size > 0) return;
        channel.stop();
        this.channels.delete(groupId);
      },
    };
  }

  /** Stops reception at once, and its radios report `not-listening`. Safe to call twice. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    clearTimeout(this.alarm);
    this.leave?.();
    for (const { subscribers } of this.channels.values())
      for (const each of subscribers) each.onReceiverClosed();
  }

  private openChannel(groupId: string): GroupChannel {
    const channel = new GroupChannel(this.join, (error) =>
      this.report('dropped', { reason: error instanceof Error ? error.message : String(error) }),
    );
    this.channels.set(groupId, channel);
    const mapping = this.mappings.groups.find((each) => each.groupId === groupId);
    if (mapping && !mapping.unmapped) channel.follow({ kind: 'mapped', mapping });
    return channel;
  }

  /** Floor messages bear the Map's SSRC. Unmap comes on their port, so any after it is another conversation's. */
  private receiveFloor(message: FloorMessage, { groupId, ssrc, unmapped }: Mapping): void {
    if (unmapped) return;
    const clear = !this.protection.hasMusik;
    if (message.ssrc === ssrc) this.channels.get(groupId)?.feed({ kind: 'bearer-message', message, clear });
    else
      this.report('dropped', { reason: `A floor message bears SSRC ${message.ssrc}, and its Map ${ssrc}` });
  }

  private receiveControl(message: BearerMessage, isGeneral: boolean): void {
    this.report('message', message);
    switch (message.type) {
      case 'map':
        if (isGeneral) this.feed({ kind: 'map', message });
        return;
      case 'unmap':
        this.feed({ kind: 'unmap', groupId: message.groupId });
        return;
      case 'paging':
        this.report('paging', { groupId: message.groupId });
        return;
      case 'announcement':
        this.report('announcement', message);
        for (const channel of this.channels.values()) channel.tell(true);
        return;
    }
  }

  private feed(input: MappingsInput): void {
    const now = performance.now();
    const { machine, effects } = stepMappings(this.mappings, input, now);
    this.mappings = machine;
    for (const change of effects) this.channels.get(change.mapping.groupId)?.follow(change);
    clearTimeout(this.alarm);
    const at = mappingsDeadline(machine);
    if (at !== undefined) this.alarm = setTimeout(() => this.feed({ kind: 'tick' }), Math.ceil(at - now));
  }

  private report<Name extends keyof BearerEvents>(name: Name, detail: BearerEvents[Name]): void {
    process.nextTick(() => {
      if (!this.isClosed) (this as EventEmitter).emit(name, detail);
    });
  }
}
