export const target = {
  corpus: [Buffer.from('abc')],
  tokens: [Buffer.from('!')],
  check(input) {
    if (input.includes('!')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    return false;
  },
};
