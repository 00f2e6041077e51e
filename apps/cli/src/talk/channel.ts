import type { FloorParticipant } from '#participant';

/** A radio in a call or a multicast group. */
export interface Channel {
  radio: FloorParticipant;
  /** For the user, such as "call patrol". */
  name: string;
  /** Resolves with the reason if the other side ends the radio's part. */
  ended?: Promise<string>;
  leave(): Promise<void> | void;
}
