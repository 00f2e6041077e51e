import { randomBytes } from 'node:crypto';

const PROCESS = randomBytes(9).toString('base64url');
let count = 0;

/** Unlike that of any other call or process. It is no secret. */
export const uniqueToken = (): string => `${PROCESS}.${(count++).toString(36)}`;
