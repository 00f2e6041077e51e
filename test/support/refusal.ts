/** What a gRPC call that is refused must reject with. */
export const refusal = (code: number, details: string | RegExp) => ({
  code,
  details: expect.stringMatching(details),
});
