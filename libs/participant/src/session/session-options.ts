import { z } from 'zod';
import type { ConnectMessage } from '#wire';
import type { Urgency } from '../machines/indicator.js';
import * as valid from '../options.js';
import { callKind, type RadioOptions } from '../radio-options.js';

/** What can differ from one call of a session to the next. Each takes its default from the session's options. */
export type CallOptions = Pick<
  RadioOptions,
  'kind' | 'systemCall' | 'audioCutIn' | 'functionalAlias' | 'acceptUnrequestedGrants'
>;

export interface OwnCallOptions extends CallOptions {
  /** The REFER is a floor request too. The answer is a floor message. */
  implicitRequest?: boolean;
  /** The call type of that request. */
  urgency?: Urgency;
  /** The client is the callee, and has answered a re-INVITE that brought the call. */
  invited?: boolean;
}

/** `refuse` is a `ReasonCode`. Anything else accepts the call. */
export type Screening = CallOptions | { refuse: number } | undefined;

export interface SessionOptions extends Omit<RadioOptions, 'implicitRequest'> {
  /** Decides at once on each call that a Connect brings. Default: accept it. */
  screen?: (connect: ConnectMessage) => Screening;
}

const callOptions = z.strictObject({
  kind: callKind.optional(),
  systemCall: z.boolean().optional(),
  audioCutIn: z.boolean().optional(),
  functionalAlias: valid.uri.optional(),
  acceptUnrequestedGrants: z.boolean().optional(),
});

const ownCallOptions = callOptions.extend({
  implicitRequest: z.boolean().optional(),
  urgency: valid.urgency.optional(),
  invited: z.boolean().optional(),
});

const refusal = z.strictObject({ refuse: z.int().min(1).max(0xffff) });

const sessionOnly = z.object({
  screen: z.custom((value) => typeof value === 'function', 'must be a function').optional(),
  implicitRequest: z.undefined('belongs to a call: give it to startCall').optional(),
});

/** An option that is undefined must not hide the session's. */
function given<Options extends object>(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Options;
}

export function checkSessionOptions(options: SessionOptions): void {
  valid.checked(sessionOnly, options, 'session options');
}

export function checkedOwnCall(options: OwnCallOptions): OwnCallOptions {
  return given(valid.checked(ownCallOptions, options, 'call options'));
}

export function checkedScreening(screening: Screening = {}): CallOptions & { refuse?: number } {
  if (screening instanceof Promise)
    throw new RangeError('Invalid result of screen: it must not be a promise');
  return given(valid.checked('refuse' in screening ? refusal : callOptions, screening, 'result of screen'));
}
