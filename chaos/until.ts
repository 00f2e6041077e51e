import { waitFor } from '#runtime';

/** Long enough for a busy machine. How long things take is measured, and is no part of the verdict. */
export const PATIENCE = 60_000;

/** Waits for a condition. One that throws is not yet true. */
export async function until(what: string, condition: () => boolean | Promise<boolean>): Promise<void> {
  let cause: unknown;
  const holds = async () => {
    try {
      return await condition();
    } catch (error) {
      cause = error;
      return false;
    }
  };
  if (!(await waitFor(holds, PATIENCE))) throw new Error(`Gave up waiting until ${what}`, { cause });
}
