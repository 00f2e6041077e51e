// What a client and a worker can agree on beside the proto. A worker of the first release knows neither.

/** A name that gRPC health knows on a worker that honours `request_id`. Others answer NOT_FOUND. */
export const REPEATS_SERVICE = 'floorcontrol.v1.request_id';

/** Metadata that asks WatchEvents for responses with only a cursor: one at once, and one each second. */
export const PROGRESS_HEADER = 'floorkeeper-progress';
export const PROGRESS_INTERVAL = 1000;
