import { setImmediate as nextTurn } from 'node:timers/promises';
import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { unavailable } from '../foundation/domain-error.js';

/** The connection's end lies right behind such a request. Node takes three turns of its loop to report it; one is spare. */
const TURNS_TO_NOTICE = 4;

/**
 * Drops a request whose caller has given up. After a freeze or a partition, a worker reads requests that were long since
 * repeated elsewhere, and an old CreateCall or AddParticipant would undo the release that followed it.
 */
@Injectable()
export class AbandonedGuard implements CanActivate {
  async canActivate(context: ExecutionContext): Promise<boolean> {
    for (let turn = 0; turn < TURNS_TO_NOTICE; turn++) await nextTurn();
    if (context.getArgByIndex<{ cancelled: boolean }>(2).cancelled) throw unavailable('The caller has gone');
    return true;
  }
}
