import { Module } from '@nestjs/common';
import { TransactionModule } from '../transaction/transaction.module.js';
import { FloorService } from './floor-service.js';

/** Floor operations that come from signalling. */
@Module({
  imports: [TransactionModule],
  providers: [FloorService],
  exports: [FloorService],
})
export class FloorModule {}
