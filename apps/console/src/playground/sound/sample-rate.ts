/** G.711's, which the simulated radios speak. */
export const SAMPLE_RATE = 8000;
