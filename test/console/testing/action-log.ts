import type { ServiceChild } from '#local';

/** The actions that a worker has logged, oldest first. */
export const actionsOf = (worker: ServiceChild) =>
  worker.output
    .split('\n')
    .filter((line) => line.endsWith('"msg":"action"}'))
    .map((line) => JSON.parse(line));
