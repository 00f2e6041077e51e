export const target = {
  corpus: [Buffer.from('abc')],
  tokens: [Buffer.from('!')],
  check(input) {
    if (input.includes('!')) throw new Error('planted fault');
    return false;
  },
};
