import { Module } from '@nestjs/common';
import { RelaysModule } from '../relays/relays.module.js';
import { TransactionModule } from '../transaction/transaction.module.js';
import { WakeUps } from './wake-ups.js';

/** The way in for deadlines. */
@Module({
  imports: [RelaysModule, TransactionModule],
  providers: [WakeUps],
  exports: [WakeUps],
})
export class TimersModule {}
