import type { Stay } from './history.js';

/** Where a radio's or a session's ports are on the service's side. */
export class Placement {
  readonly stays: Stay[] = [];
  /** The relay that it is on, unless a fault has moved it. */
  readonly home: string;
  /** The address of the process that its last voice packet came from. */
  lastSender?: string;

  constructor(home: number) {
    this.home = `relay-${home}`;
  }

  /** Where the service last put it. */
  get relayId(): string {
    return this.stays.at(-1)?.relayId ?? '';
  }

  placeOn(relayId = ''): void {
    this.stays.push({ at: performance.now(), relayId });
  }
}
