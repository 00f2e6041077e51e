const kept = [];

export const target = {
  corpus: [Buffer.from('abc')],
  tokens: [Buffer.from('!')],
  check(input) {
    kept.push(Buffer.alloc(1024 + input.length));
    return false;
  },
};
