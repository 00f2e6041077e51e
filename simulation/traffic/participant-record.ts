import type { RelaySettings } from '#settings';
import type { ParticipantRecord } from '#store';
import type { Role } from './cast.js';

export const HOST = '127.0.0.1';
const FIRST_RADIO_PORT = 50_000;

/** What an offer, an answer and a reservation of ports would have come to. */
export function recordOf(id: string, serial: number, role: Role, relay: RelaySettings): ParticipantRecord {
  const rtp = relay.relayPorts.first + 4 * serial;
  const own = FIRST_RADIO_PORT + 4 * serial;
  const maxPriority = role.preempts ? 220 : 3;
  const { queueing = false } = role;
  return {
    member: {
      id,
      mcpttId: id,
      entry: 'joining',
      ssrc: serial,
      queueing,
      urgency: 'normal',
      listening: 'both',
      maxPriority,
    },
    phase: 'live',
    addedAt: 0,
    priorityCap: maxPriority,
    profile: 'audio-ssrc-fields',
    place: { id, relayId: relay.relayId, address: HOST, ports: { rtp, floor: rtp + 2 } },
    remote: {
      rtp: { host: HOST, port: own },
      floor: { host: HOST, port: own + 2 },
      rtcpMux: false,
      payloadType: 0,
      localPayloadType: 0,
      encrypted: false,
      sendsVoice: true,
      receivesVoice: true,
    },
    generation: 1,
    origin: { sessionId: serial, version: 1 },
    sdp: '',
    added: { digest: '' },
  };
}
