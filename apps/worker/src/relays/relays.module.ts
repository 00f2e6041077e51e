import { Module } from '@nestjs/common';
import { LegReservations } from './leg-reservations.js';
import { LinkTable } from './link-table.js';
import { RelayCommands } from './relay-commands.js';
import { RelayDirectory } from './relay-directory.js';
import { RelayService } from './relay-service.js';

/** Which relays there are, where a leg goes, and how to send to one. */
@Module({
  providers: [LegReservations, LinkTable, RelayCommands, RelayDirectory, RelayService],
  exports: [LegReservations, LinkTable, RelayCommands, RelayDirectory, RelayService],
})
export class RelaysModule {}
