import type { MediaInput, PressOptions, SharedInput, UserInput } from '../input.js';
import type { Received } from '../turn.js';

/** What call control says. */
export type CallInput = ({ kind: 'originate' } & PressOptions) | { kind: 'join' };

export type OffNetworkInput = SharedInput | CallInput | { kind: 'call-released' };

export type OffNetworkTimer =
  't201' | 't203' | 't204' | 't205' | 't206' | 't207' | 't230' | 't233' | 'confirm';

/** What the function of a state handles. */
export type OffNetworkEvent = UserInput | MediaInput | CallInput | Received | { kind: OffNetworkTimer };
