import { Module } from '@nestjs/common';
import { Access } from './access.js';

/** Who may use the API, the console and the relay link. */
@Module({
  providers: [Access],
  exports: [Access],
})
export class AccessModule {}
