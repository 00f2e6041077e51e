import type { HostPort } from '#settings';

export interface TalkOptions {
  id: string;
  call?: string;
  offNetwork?: HostPort;
  priority?: number;
  queueing: boolean;
  play?: string;
  record?: string;
  address?: string;
  interface?: string;
  timer?: Record<string, number>;
}
