/** Rises when one side could misread the other. Added fields do not need it. */
export const LINK_VERSION = 3;

export const HEARTBEAT_INTERVAL = 100;

/** A link on which nothing has come for this long is of no more use. */
export const LINK_TIMEOUT = 500;

/** A process that has a standby serves for this long after its last report or its standby's last promise. */
export const LEASE = 600;

/** A Floor Request that has not been served at this age is denied: its radio is about to give up. */
export const INPUT_LIFETIME = 1200;

/** A relay this many updates behind is sent those that it missed. One further behind is sent a snapshot. */
export const MOST_REPLAYED = 16;

/** A snapshot of the largest call must fit one message. */
export const MAX_LINK_MESSAGE = 64 * 1024 * 1024;
