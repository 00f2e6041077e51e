import { check } from '../check.js';

/** The function that it returns makes a run, changes it in the given ways, and lists the rules that it then breaks. */
export const rulesBrokenIn =
  (makeRun) =>
  (...changes) => {
    const run = makeRun();
    for (const change of changes) change(run);
    return [...new Set(check(run.history).map(({ rule }) => rule))];
  };

export const waiver =
  (...args) =>
  ({ waive }) =>
    waive(...args);
