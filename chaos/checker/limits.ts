// Milliseconds. What the checker demands leaves room for a busy machine; the report gives the real figures.

/** From a Floor Request to its answer, and from a commit to its messages. A radio gives up after twice this. */
export const ANSWER_TIME = 1500;
/** From a talker to a listener. */
export const VOICE_TIME = 750;
/** A listener holds a subchannel's voice for this long at most, until a Floor Taken or a Map shows whose it is. */
export const HOLD_TIME = 2000;
/** From a grant to its event, with time for the watch to leave a frozen worker. */
export const EVENT_TIME = 6000;
/** From the return of an empty Redis to the end of the calls that it lost. */
export const LOSS_TIME = 8000;
/** Two messages that are this close may have crossed between a radio and its relay. */
export const CROSSING = 100;

// The defaults of TS 24.380, 11.1.3.
export const T1_END_OF_MEDIA = 4000;
export const T2_STOP_TALKING = 30_000;
export const T3_GRACE = 3000;
