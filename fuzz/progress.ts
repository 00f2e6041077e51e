import { MAX_INPUT_LENGTH } from './mutate.js';

const COUNT = 0;
const LENGTH = 1;
const HEADER_LENGTH = 8;

/** The input being tried, in shared memory: it can be read even when the thread that tries it is stuck. */
export class Progress {
  private readonly header: Int32Array;
  private readonly bytes: Buffer;

  constructor(readonly memory = new SharedArrayBuffer(HEADER_LENGTH + MAX_INPUT_LENGTH)) {
    this.header = new Int32Array(memory, 0, 2);
    this.bytes = Buffer.from(memory, HEADER_LENGTH);
  }

  begin(input: Buffer): void {
    Atomics.store(this.header, LENGTH, input.copy(this.bytes));
    Atomics.add(this.header, COUNT, 1);
  }

  get count(): number {
    return Atomics.load(this.header, COUNT);
  }

  get inputHex(): string {
    return this.bytes.toString('hex', 0, Atomics.load(this.header, LENGTH));
  }
}
