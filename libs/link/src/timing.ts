/** Rises when one side could misread the other. Added fields do not need it. */
export const LINK_VERSION = 1;

export const HEARTBEAT_INTERVAL = 100;

/** A relay that hears nothing for this long looks for another worker. */
export const LINK_TIMEOUT = 500;

/** A worker does not start on a floor message older than this... */
export const INPUT_LIFETIME = 1200;

/** ...so that a relay can deny an unanswered request at this age without being contradicted. */
export const INPUT_TIMEOUT = 1500;

/** An inventory is read while calls go on, so it says nothing about one that changed as lately as this. */
export const INVENTORY_LAG = 1000;

/** A snapshot of the largest call must fit one message. */
export const MAX_LINK_MESSAGE = 64 * 1024 * 1024;
