import fc from 'fast-check';
import { abbreviate, expand } from './abbreviations.js';

const CONTROLS = Array.from({ length: 32 }, (_, code) => String.fromCharCode(code));

describe('abbreviations', () => {
  it('shorten a record', () => {
    expect(abbreviate(JSON.stringify({ member: { id: 'a', mcpttId: 'b' } }))).toBe('\x01a\x02b"}}');
  });

  it('give back any JSON, even where its strings hold the phrases or their codes', () => {
    const piece = fc.oneof(fc.string(), fc.constantFrom(...CONTROLS, ...CONTROLS.map(expand), '\\', '\r\n'));
    const text = fc.array(piece).map((pieces) => pieces.join(''));
    const record = fc.record({ member: fc.record({ id: text, mcpttId: text }), sdp: text });
    fc.assert(
      fc.property(record, (value) => expand(abbreviate(JSON.stringify(value))) === JSON.stringify(value)),
      { seed: 1 },
    );
  });
});
