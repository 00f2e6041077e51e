/** The filter reaches over this many zero crossings of the sinc to each side. */
const CROSSINGS = 16;
const STEPS_PER_CROSSING = 512;
/** The share of the lower rate's band that is kept, which leaves the filter room to fall off. */
const PASSBAND = 0.92;

/** One side of a sinc under a Hann window. */
const KERNEL = Float64Array.from({ length: CROSSINGS * STEPS_PER_CROSSING + 1 }, (_, step) => {
  const angle = (Math.PI * step) / STEPS_PER_CROSSING;
  return step === 0 ? 1 : (Math.sin(angle) / angle) * (0.5 + 0.5 * Math.cos(angle / CROSSINGS));
});

/** Band-limited interpolation. The WAV library's own shifts the signal and takes seconds for each minute. */
export function resample(input: Float32Array, from: number, to: number): Float32Array {
  if (from === to) return input;
  const crossingsPerSample = PASSBAND * Math.min(1, to / from);
  const reach = CROSSINGS / crossingsPerSample;
  const stepsPerSample = crossingsPerSample * STEPS_PER_CROSSING;
  const { abs, ceil, max, min, round } = Math;
  return new Float32Array(round((input.length * to) / from)).map((_, index) => {
    const centre = (index * from) / to;
    const last = min(input.length - 1, centre + reach);
    let sum = 0;
    for (let at = max(0, ceil(centre - reach)); at <= last; at++) {
      sum += (input[at] ?? 0) * (KERNEL[round(abs(at - centre) * stepsPerSample)] ?? 0);
    }
    return sum * crossingsPerSample;
  });
}
