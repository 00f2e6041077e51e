import {
  createOnNetwork,
  onNetworkDeadline,
  type OnNetworkInput,
  type OnNetworkMachine,
  stepOnNetwork,
} from '#participant';
import type { ParticipantRecord } from '#store';
import type { UdpSocket } from '#udp';
import { decodeDatagram, encodeMessage, encodeRtp, type FloorMessage, RTP_HEADER_LENGTH } from '#wire';
import type { RadioLog } from '../../chaos/history.js';
import type { Chance } from '../engine/chance.js';
import type { Timer } from '../engine/world.js';
import type { RelayHost, Stage } from '../stage.js';
import type { Role, Scene } from './cast.js';
import { HOST, recordOf } from './participant-record.js';

/** The real floor participant on simulated sockets, with a log of all that crosses them. */
export class Radio {
  readonly log: RadioLog;
  readonly record: ParticipantRecord;
  private machine: OnNetworkMachine;
  private readonly rtp: UdpSocket;
  private readonly floor: UdpSocket;
  private alarm?: { due: number; timer: Timer };
  private readonly watchers = new Set<() => void>();

  constructor(
    private readonly stage: Stage,
    { mode }: Scene,
    readonly role: Role,
    readonly host: RelayHost,
    serial: number,
    /** For its user's habits. */
    readonly random: Chance,
  ) {
    const { world, udp, ledger } = stage;
    const id = `${role.name}-${serial}`;
    const { relayId } = host.settings;
    const { listener = false, queueing } = role;
    const audioCutIn = mode === 'audio-cut-in';
    const preempts = audioCutIn || role.preempts;
    this.log = { id, listener, preempts, relays: [{ at: 0, relayId }], floor: [], said: [], heard: [] };
    this.record = recordOf(id, serial, role, host.settings);
    ledger.relayOf.set(id, relayId);

    const { member, remote } = this.record;
    const sockets = udp.of(world.outside);
    const local = (port = 0) => ({ host: HOST, port });
    this.rtp = sockets.open(local(remote?.rtp?.port), 'voice', (packet) => this.onVoice(packet));
    this.floor = sockets.open(local(remote?.floor?.port), 'control', (packet) => this.onFloor(packet));
    this.machine = createOnNetwork({
      mcpttId: id,
      ssrc: member.ssrc,
      audioCutIn,
      requestAcks: serial % 2 === 0,
    });
    this.feed({ kind: 'negotiated', role: 'caller', queueing, maxPriority: member.maxPriority });
  }

  get leaving(): boolean {
    return this.log.leftAt !== undefined;
  }

  /** So that speech lasts through a takeover. */
  get longWinded(): boolean {
    return this.stage.pair.length > 0;
  }

  get state(): OnNetworkMachine['state']['name'] {
    return this.machine.state.name;
  }

  feed(input: OnNetworkInput): void {
    const { machine, effects } = stepOnNetwork(this.machine, input, this.stage.world.now);
    const pressed = input.kind === 'pressed' || this.state === 'pending-release';
    this.machine = machine;
    for (const effect of effects) {
      if (effect.kind === 'transmit') this.sendVoice(effect.ssrc);
      if (effect.kind !== 'send') continue;
      this.note('sends', effect.message, effect.message.type === 'request' && !pressed);
      this.floor.send(encodeMessage(effect.message), { host: HOST, port: this.record.place.ports.floor });
    }
    this.setAlarm(onNetworkDeadline(machine));
    for (const watcher of this.watchers) watcher();
  }

  /** Resolves when the condition holds after a step, or the time is up. */
  until(condition: () => boolean, patience: number): Promise<void> {
    return new Promise((resolve) => {
      if (condition()) return resolve();
      const end = () => {
        timer.cancelled = true;
        this.watchers.delete(watcher);
        resolve();
      };
      const timer = this.stage.world.outside.after(patience, end);
      const watcher = () => condition() && end();
      this.watchers.add(watcher);
    });
  }

  /** With or without the floor. */
  sendVoice(ssrc = this.record.member.ssrc): void {
    const { id, said } = this.log;
    const sequence = said.push(this.stage.world.now) - 1;
    const payload = Buffer.from(`${id} ${sequence}`);
    const packet = encodeRtp({ payloadType: 0, marker: false, sequence, timestamp: 0, ssrc, payload });
    this.stage.world.outside.note(() => `${id} says ${sequence}`);
    this.rtp.send(packet, { host: HOST, port: this.record.place.ports.rtp });
  }

  private onVoice(packet: Buffer): void {
    const [from = '', index] = packet.toString('latin1', RTP_HEADER_LENGTH).split(' ');
    const { world, udp } = this.stage;
    this.log.heard.push({ at: world.now, from, index: Number(index), via: udp.sender });
    if (!this.role.listener) this.feed({ kind: 'media', ssrc: packet.readUInt32BE(8) });
  }

  private onFloor(packet: Buffer): void {
    this.stage.ledger.noteReceipt(this.log.id, packet);
    for (const message of decodeDatagram(packet).messages) {
      this.note('gets', message);
      if (!this.role.listener) this.feed({ kind: 'message', message });
    }
  }

  private note(verb: string, message: FloorMessage, repeat = false): void {
    const { world } = this.stage;
    const { type, grantedUsers, grantedParty, userId, rejectCause } = message;
    const names = grantedUsers ?? [grantedParty ?? userId ?? ''];
    this.log.floor.push({ at: world.now, type, names, cause: rejectCause?.cause, repeat });
    world.outside.note(() =>
      [this.log.id, verb, type, rejectCause?.cause ?? names, repeat ? 'again' : ''].join(' '),
    );
  }

  /** An early alarm is harmless, so it is only ever brought forward. */
  private setAlarm(due = Infinity): void {
    const { world } = this.stage;
    if (due >= (this.alarm?.due ?? Infinity)) return;
    if (this.alarm) this.alarm.timer.cancelled = true;
    const timer = world.outside.after(due - world.now + 0.001, () => {
      this.alarm = undefined;
      this.feed({ kind: 'tick' });
    });
    this.alarm = { due, timer };
  }
}
