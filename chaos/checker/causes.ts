// The checker imports nothing of the service, so it has its own copy of the few causes that it can verify.

/** TS 24.380, 8.2.6.2 */
export const DENY = { anotherHasPermission: 1, retryAfter: 4, queueFull: 7 } as const;

/** 8.2.10.2 */
export const REVOKE = { tooLong: 2, noPermission: 3, preempted: 4 } as const;
