import { Module } from '@nestjs/common';
import { TransactionModule } from '../transaction/transaction.module.js';
import { WakeUps } from './wake-ups.js';

/** The way in for deadlines. */
@Module({
  imports: [TransactionModule],
  providers: [WakeUps],
  exports: [WakeUps],
})
export class TimersModule {}
