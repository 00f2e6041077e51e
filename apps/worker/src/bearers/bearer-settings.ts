import { type Bearer, type BearerSettings, milliseconds, type RegisterBearerRequest } from '#api';
import { DEFAULT_BEARER_TIMERS } from '#participating';
import { type BearerPlace, formatHostPort, MOST_SUBCHANNELS, tidy } from '#settings';
import type { BearerTerms } from '#store';
import { invalid, quote } from '../foundation/domain-error.js';
import { floorKeysOf } from '../foundation/floor-keys.js';
import { checkedTimersOf, optionalId, within } from '../foundation/request-fields.js';

const DEFAULT_SUBCHANNELS = 8;
/** An m-line's number has four bits. */
const LAST_LINE = 15;

function tmgiOf(given: string): string {
  const tmgi = tidy(optionalId('tmgi', given))
    .toLowerCase()
    .replace(/^0x|[\s:-]/g, '');
  if (!/^([0-9a-f]{6}){1,2}$/.test(tmgi))
    throw invalid(`tmgi must have 6 or 12 hexadecimal digits, not ${quote(given)}`);
  return tmgi;
}

export function termsOf(settings: BearerSettings, { musik, mscck }: RegisterBearerRequest): BearerTerms {
  const audioLine = within('audio_line', settings.audioLine ?? 1, 1, LAST_LINE);
  const floorLine = within('floor_line', settings.floorLine ?? 2, 0, LAST_LINE);
  if (audioLine === floorLine) throw invalid(`audio_line and floor_line are both ${audioLine}`);
  return {
    tmgi: tmgiOf(settings.tmgi),
    audioLine,
    floorLine,
    subchannels: within('subchannels', settings.subchannels ?? DEFAULT_SUBCHANNELS, 1, MOST_SUBCHANNELS),
    minListeners: within('min_listeners', settings.minListeners ?? 1, 1, 100_000),
    timers: checkedTimersOf(settings.timers, DEFAULT_BEARER_TIMERS),
    musik: floorKeysOf('musik', musik, ['musik']),
    mscck: floorKeysOf('mscck', mscck, ['mscck']),
  };
}

export function describeBearer(
  { id, generalPurpose, gateway }: BearerPlace,
  terms: BearerTerms,
  callIds: string[],
): Bearer {
  const { musik, mscck, timers, ...settings } = terms;
  return {
    settings: {
      bearerId: id,
      ...settings,
      timers: {
        t15Conversation: milliseconds(timers.t15Conversation),
        t16Map: milliseconds(timers.t16Map),
        t17Unmap: milliseconds(timers.t17Unmap),
        c17Unmap: timers.c17Unmap,
      },
    },
    address: generalPurpose.host,
    port: generalPurpose.port,
    gateway: gateway ? formatHostPort(gateway) : '',
    floorProtected: musik !== undefined,
    controlProtected: mscck !== undefined,
    callIds,
  };
}
