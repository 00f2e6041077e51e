import type { AudioFormat } from '../description.js';
import { highest, lowest, modeSet, OWN, range, type Rule, same, wish } from './parameter-rules.js';

export interface Codec {
  encoding: string;
  clockRate: number;
  channels?: number;
  /** Its static payload type (RFC 3551, table 4). */
  payloadType?: number;
  /** Every parameter that it has. Without this, parameters are compared as they stand. */
  rules?: Record<string, Rule>;
  /** The shortest packet, in milliseconds. */
  frame?: number;
  /** In kbit/s, where it is fixed. */
  bitRate?: number;
  /** It accompanies a codec, and carries no speech of its own. */
  auxiliary?: true;
}

/** MCPTT's own codec (TS 26.179). */
export const AMR_WB: AudioFormat = { payloadType: 96, encoding: 'AMR-WB', clockRate: 16_000, channels: 1 };

/** In kbit/s (TS 26.445, A.3.1). */
export const EVS_RATES = ['5.9', '7.2', '8', '9.6', '13.2', '16.4', '24.4', '32', '48', '64', '96', '128'];

/** RFC 4867, section 8.1. EVS has them too, for its AMR-WB IO modes. */
const modeRules = (modes: number): Record<string, Rule> => ({
  'mode-set': modeSet(modes),
  'mode-change-period': { ...wish(highest(1)), needs: ['mode-change-capability', '2'] },
  'mode-change-capability': OWN,
  'mode-change-neighbor': wish(highest(0)),
  'max-red': wish(lowest(65_535)),
});

/** Each of these implies octet alignment, and rules out a conversion. */
export const AMR_OPTIONS = { crc: same(0), 'robust-sorting': same(0), interleaving: same(0) };

const amr = (modes: number) => ({
  frame: 20,
  rules: { 'octet-align': same(0), ...AMR_OPTIONS, ...modeRules(modes) },
});

/** TS 26.445, A.3 */
const EVS_RULES: Codec['rules'] = {
  br: { ...range(EVS_RATES), directed: ['br-send', 'br-recv'] },
  bw: { ...range(['nb', 'wb', 'swb', 'fb']), directed: ['bw-send', 'bw-recv'] },
  dtx: { ...lowest(1), directed: ['dtx-recv'] },
  'hf-only': highest(0),
  'evs-mode-switch': same(0),
  'ch-send': same(1),
  'ch-recv': same(1),
  'ch-aw-recv': OWN,
  cmr: OWN,
  ...modeRules(9),
};

/** RFC 7587, section 7: every Opus decoder takes every Opus packet. */
const OPUS_RULES: Codec['rules'] = {
  maxplaybackrate: wish(lowest(48_000)),
  maxaveragebitrate: wish(lowest(510_000)),
  stereo: wish(lowest(0)),
  cbr: wish(highest(0)),
  usedtx: wish(lowest(0)),
  useinbandfec: OWN,
  minptime: OWN,
  'sprop-maxcapturerate': OWN,
  'sprop-stereo': OWN,
};

/** RFC 4856, section 2.1.9 */
const ANNEX_B: Rule = {
  absent: 'yes',
  common: (...values) => (values.some((value) => value.toLowerCase() === 'no') ? 'no' : 'yes'),
};

const WITHOUT_PARAMETERS_AT_64 = { rules: {}, frame: 10, bitRate: 64 };

/** These also fill in what an `a=rtpmap` line leaves out, and give the usual spelling of a name. */
const CODECS: readonly Codec[] = [
  { encoding: 'AMR-WB', clockRate: 16_000, ...amr(9) },
  { encoding: 'AMR', clockRate: 8000, ...amr(8) },
  { encoding: 'EVS', clockRate: 16_000, frame: 20, rules: EVS_RULES },
  { encoding: 'opus', clockRate: 48_000, channels: 2, frame: 10, rules: OPUS_RULES },
  // RFC 3952, section 5: the mode is the length of a frame, and 30 holds if either end names it.
  { encoding: 'iLBC', clockRate: 8000, rules: { mode: highest(30) } },
  // RFC 5577, section 4.1.1
  { encoding: 'G7221', clockRate: 16_000, frame: 20, rules: { bitrate: same(0) } },
  { encoding: 'PCMU', clockRate: 8000, payloadType: 0, ...WITHOUT_PARAMETERS_AT_64 },
  { encoding: 'GSM', clockRate: 8000, payloadType: 3, rules: {}, frame: 20, bitRate: 13.2 },
  { encoding: 'G723', clockRate: 8000, payloadType: 4 },
  { encoding: 'DVI4', clockRate: 8000, payloadType: 5 },
  { encoding: 'DVI4', clockRate: 16_000, payloadType: 6 },
  { encoding: 'LPC', clockRate: 8000, payloadType: 7 },
  { encoding: 'PCMA', clockRate: 8000, payloadType: 8, ...WITHOUT_PARAMETERS_AT_64 },
  { encoding: 'G722', clockRate: 8000, payloadType: 9, ...WITHOUT_PARAMETERS_AT_64 },
  { encoding: 'L16', clockRate: 44_100, channels: 2, payloadType: 10 },
  { encoding: 'L16', clockRate: 44_100, payloadType: 11 },
  { encoding: 'QCELP', clockRate: 8000, payloadType: 12 },
  { encoding: 'CN', clockRate: 8000, payloadType: 13, auxiliary: true },
  { encoding: 'MPA', clockRate: 90_000, payloadType: 14 },
  { encoding: 'G728', clockRate: 8000, payloadType: 15 },
  { encoding: 'DVI4', clockRate: 11_025, payloadType: 16 },
  { encoding: 'DVI4', clockRate: 22_050, payloadType: 17 },
  { encoding: 'G729', clockRate: 8000, payloadType: 18, frame: 10, bitRate: 8, rules: { annexb: ANNEX_B } },
  ...['telephone-event', 'tone', 'red', 'rtx', 'ulpfec'].map((encoding) => ({
    encoding,
    clockRate: 8000,
    auxiliary: true as const,
  })),
];

export const codecNamed = (name: string): Codec | undefined =>
  CODECS.find(({ encoding }) => encoding.toLowerCase() === name.toLowerCase());

export const codecNumbered = (payloadType: number): Codec | undefined =>
  CODECS.find((codec) => codec.payloadType === payloadType);
