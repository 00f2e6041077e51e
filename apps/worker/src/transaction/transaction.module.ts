import { Module } from '@nestjs/common';
import { RelaysModule } from '../relays/relays.module.js';
import { CallCommitter } from './call-committer.js';
import { CallRunner } from './call-runner.js';
import { Signalling } from './signalling.js';

/** Every change to a call: lock, load, step, commit, deliver. */
@Module({
  imports: [RelaysModule],
  providers: [CallCommitter, CallRunner, Signalling],
  exports: [CallRunner, Signalling],
})
export class TransactionModule {}
