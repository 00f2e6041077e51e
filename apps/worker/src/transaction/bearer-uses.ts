import { type BearerUse, type Conversation as LinkConversation } from '#link';
import { subchannelPorts } from '#settings';
import type { CallRecord, Conversation } from '#store';
import { encodeBearerMessage } from '#wire';
import { modeLimitOf } from './call-formats.js';
import { linkFramingOf, linkKeysOf, PROFILES } from './link-values.js';

// What relays are told of a call's bearers.

const LONGEST_REPORT_INTERVAL = 1000;

export function subchannelOf({ place, slot, terms }: Conversation) {
  const { media, floor } = subchannelPorts(place, slot);
  return {
    address: place.generalPurpose.host,
    mediaPort: media,
    floorPort: terms.floorLine === 0 ? media : floor,
  };
}

function linkConversationOf({ groupId, relays }: CallRecord, conversation: Conversation): LinkConversation {
  const { id, ssrc, place, state, terms } = conversation;
  const { tmgi, audioLine, floorLine, timers } = terms;
  const { address, mediaPort, floorPort } = subchannelOf(conversation);
  const subchannel = { audioLine, floorLine, address, mediaPort, ...(floorLine > 0 && { floorPort }) };
  return {
    id,
    generalPurpose: place.generalPurpose,
    media: { host: address, port: mediaPort },
    floor: { host: address, port: floorPort },
    gateway: place.gateway,
    musik: linkKeysOf(terms.musik),
    mscck: linkKeysOf(terms.mscck),
    map: encodeBearerMessage({ type: 'map', ssrc, groupId, tmgi, subchannel }),
    unmap: encodeBearerMessage({ type: 'unmap', ssrc, groupId }),
    unmapping: state.name !== 'mapped',
    quiet: state.name === 'lingering',
    ssrc,
    doubted: relays.some(({ silent }) => silent),
    t16: timers.t16Map,
    t17: timers.t17Unmap,
    c17: timers.c17Unmap,
  };
}

export function bearerUsesOf(call: CallRecord): BearerUse[] {
  const { bearers = [], relays } = call;
  const sender = relays.find(({ silent, offTrunk }) => !silent && !offTrunk) ?? relays[0];
  return bearers.map(({ id, form, profile, conversation }) => ({
    bearerId: id,
    relayId: sender?.id ?? '',
    reportInterval: Math.min(
      LONGEST_REPORT_INTERVAL,
      Math.ceil((conversation?.terms.timers.t15Conversation ?? Infinity) / 3),
    ),
    payloadType: form.payloadType,
    framing: linkFramingOf(form.format),
    modes: modeLimitOf(form.format) ?? 0,
    encrypted: form.format.encrypted,
    profile: PROFILES[profile],
    conversation: conversation && linkConversationOf(call, conversation),
  }));
}
