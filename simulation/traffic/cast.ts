import type { FloorMode } from '#arbitration';

export interface Role {
  name: string;
  listener?: boolean;
  /** Sends voice and never asks for the floor. */
  heckler?: boolean;
  preempts?: boolean;
  queueing?: boolean;
}

export interface Scene {
  callId: string;
  mode: FloorMode;
  roles: Role[];
}

const listener = { name: 'listener', listener: true };
const queued = (name: string): Role => ({ name, queueing: true });

/** Joins a call late, and is removed. */
export const GUEST = queued('guest');

export const SCENES: Scene[] = [
  {
    callId: 'group',
    mode: 'single-talker',
    roles: [listener, queued('alice'), queued('bob'), { ...queued('chief'), preempts: true }],
  },
  {
    callId: 'race',
    mode: 'single-talker',
    roles: [listener, { name: 'carol' }, { name: 'dave' }, { name: 'heckler', heckler: true }],
  },
  {
    callId: 'cut-in',
    mode: 'audio-cut-in',
    roles: [listener, { name: 'erin', preempts: true }, { name: 'frank', preempts: true }],
  },
  {
    callId: 'multi-talker',
    mode: 'multi-talker',
    roles: [listener, queued('grace'), queued('heidi'), { name: 'ivan' }],
  },
];
