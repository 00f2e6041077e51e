import { loadAddon } from './addon.js';
import { dgramUdp } from './dgram-udp.js';
import { type NativeOptions, NativeUdp } from './native-udp.js';
import type { Udp } from './udp.js';

export type UdpPath = 'auto' | 'native' | 'dgram';

const UNMARKED: NativeOptions = { ioUring: true, dscp: { voice: 0, trunk: 0, control: 0 } };

/** 'auto' takes the addon if it loads, and otherwise tells `onFallback` why not. */
export function chooseUdp(path: UdpPath, options = UNMARKED, onFallback?: (problem: string) => void): Udp {
  if (path === 'dgram') return dgramUdp(options);
  try {
    return new NativeUdp(loadAddon(), options);
  } catch (cause) {
    const problem = `Cannot use the UDP addon: ${(cause as Error).message}`;
    if (path === 'native') throw new Error(problem, { cause });
    onFallback?.(problem);
    return dgramUdp(options);
  }
}
