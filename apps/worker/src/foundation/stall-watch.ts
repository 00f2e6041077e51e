import { EventEmitter } from 'node:events';
import { Injectable } from '@nestjs/common';
import { LINK_TIMEOUT } from '#link';
import { Connection } from '#store';

/** Notices that this process stood still for long enough that its relays may have left. */
@Injectable()
export class StallWatch extends EventEmitter<{ stalled: [] }> {
  private beatAt = performance.now();
  private stalledAt = 0;

  constructor(private readonly connection: Connection) {
    super();
  }

  /** Called as heartbeats go out. */
  beat(): void {
    this.check();
    this.beatAt = performance.now();
  }

  /** A woken process may run any callback first, so each one that relies on the past asks. Returns when it last woke. */
  check(): number {
    if (performance.now() - this.beatAt > LINK_TIMEOUT) {
      this.beatAt = performance.now();
      this.stalledAt = this.connection.clock.now();
      this.emit('stalled');
    }
    return this.stalledAt;
  }
}
