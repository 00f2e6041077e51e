import type { FloorParameters } from './description.js';
import { wholeNumber } from './sdp-error.js';

export const MAX_SSRC = 0xffffffff;

type Parameter =
  | { name: string; key: 'queueing' | 'granted' | 'implicitRequest' | 'noFloorControl'; max?: undefined }
  | { name: string; key: 'priority' | 'audioSsrc' | 'floorSsrc'; max: number };

/** 12.1.2, in the order in which they are written. */
const PARAMETERS: readonly Parameter[] = [
  { name: 'mc_queueing', key: 'queueing' },
  { name: 'mc_priority', key: 'priority', max: 255 },
  { name: 'mc_granted', key: 'granted' },
  { name: 'mc_implicit_request', key: 'implicitRequest' },
  { name: 'mc_ssrc', key: 'audioSsrc', max: MAX_SSRC },
  { name: 'mc_floor_ssrc', key: 'floorSsrc', max: MAX_SSRC },
  { name: 'mc_no_floor_ctrl', key: 'noFloorControl' },
];

/** Reads what follows `a=fmtp:MCPTT`. Unknown parameters are passed over; of repeated ones the first counts. */
export function readFloorParameters(text: string): FloorParameters {
  const parameters: FloorParameters = {};
  for (const item of text
    .toLowerCase()
    .replace(/ ?= ?/g, '=')
    .split(/[;:, ]+/)) {
    const [written, value = ''] = item.split('=');
    // A widely copied test scenario misspells it.
    const name = written === 'mc_queing' ? 'mc_queueing' : written;
    const parameter = PARAMETERS.find((known) => known.name === name);
    if (!parameter) continue;
    if (parameter.max !== undefined) {
      parameters[parameter.key] ??= wholeNumber(value, 0, parameter.max, parameter.name);
    } else if (value !== '0' && value !== 'false') {
      parameters[parameter.key] = true;
    }
  }
  return parameters;
}

export function writeFloorParameters(parameters: FloorParameters): string {
  return PARAMETERS.flatMap(({ name, key, max }) => {
    const value = parameters[key];
    if (max === undefined) return value ? [name] : [];
    return value === undefined ? [] : [`${name}=${wholeNumber(String(value), 0, max, name)}`];
  }).join(';');
}

export interface FloorLimits {
  queueing: boolean;
  /** Undefined where priority is not used. */
  maxPriority?: number;
  /** The header SSRC that the answerer wants in messages sent to it. */
  floorSsrc: number;
}

/** 14.3: an answer holds only what was offered. The caller adds the outcome of an implicit request. */
export function answerFloorParameters(offered: FloorParameters, limits: FloorLimits): FloorParameters {
  return stated({
    queueing: offered.queueing && limits.queueing,
    priority: lowerPriority(offered.priority, limits.maxPriority),
    floorSsrc: offered.floorSsrc === undefined ? undefined : limits.floorSsrc,
  });
}

/** 14.4: what holds for the offerer once the answer is in. The SSRCs are the answerer's. */
export function agreedFloorParameters(offered: FloorParameters, answered: FloorParameters): FloorParameters {
  const { floorSsrc, audioSsrc } = answered;
  if (offered.noFloorControl && answered.noFloorControl) return stated({ noFloorControl: true, floorSsrc });
  return stated({
    queueing: offered.queueing && answered.queueing,
    priority: lowerPriority(offered.priority, answered.priority),
    implicitRequest: offered.implicitRequest && answered.implicitRequest,
    granted: offered.implicitRequest && offered.granted && answered.granted,
    audioSsrc,
    floorSsrc,
  });
}

/** Without a priority on either side there is none. */
export function lowerPriority(one: number | undefined, other: number | undefined): number | undefined {
  return one === undefined || other === undefined ? undefined : Math.min(one, other);
}

/** Leaves out what SDP would leave out, so that equal parameters are equal objects. */
function stated(parameters: FloorParameters): FloorParameters {
  return Object.fromEntries(
    Object.entries(parameters).filter(([, value]) => value !== undefined && value !== false),
  );
}
