import { Module } from '@nestjs/common';
import { TransactionModule } from '../transaction/transaction.module.js';
import { CallService } from './call-service.js';
import { RegroupService } from './regroup-service.js';

/** Creating, reading, regrouping and releasing calls. */
@Module({
  imports: [TransactionModule],
  providers: [CallService, RegroupService],
  exports: [CallService, RegroupService],
})
export class CallsModule {}
