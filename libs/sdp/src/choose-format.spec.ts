import { chooseFormat, formatName, SdpError } from './index.js';
import { AMR_WB } from './testing/bodies.js';

const narrow = (encoding, payloadType) => ({ payloadType, encoding, clockRate: 8000, channels: 1 });
const [pcmu, events, noise] = [narrow('PCMU', 0), narrow('telephone-event', 101), narrow('CN', 13)];

describe('chooseFormat', () => {
  it('takes the first real codec for a new call', () => {
    expect(chooseFormat([events, noise, pcmu, AMR_WB])).toBe(pcmu);
    expect(() => chooseFormat([events, noise])).toThrow('No speech codec');
  });

  it("finds the call's codec under the offer's payload type", () => {
    expect(chooseFormat([pcmu, AMR_WB], { ...AMR_WB, encoding: 'amr-wb', payloadType: 110 })).toBe(AMR_WB);
  });

  it.each([
    [undefined, 'octet-align=0;max-red=0'],
    ['mode-set=0,1', 'mode-set=1,2'],
    ['mode-set=8', undefined],
    ['crc=1', 'octet-align=1; CRC=1'],
  ])('joins AMR-WB %s with %s (RFC 4867, 8.3.1)', (offered, call) => {
    expect(chooseFormat([{ ...AMR_WB, fmtp: offered }], { ...AMR_WB, fmtp: call }).fmtp).toBe(offered);
  });

  it.each([
    [{ fmtp: 'octet-align=1' }, {}],
    [{ fmtp: 'octet-align=1;crc=1' }, { fmtp: 'octet-align=1' }],
    [{ fmtp: 'robust-sorting=1' }, { fmtp: 'octet-align=1' }],
    [{ fmtp: 'interleaving=4' }, { fmtp: 'octet-align=1' }],
    [{ fmtp: 'mode-set=0,1' }, { fmtp: 'mode-set=2,8' }],
    [{ channels: 2 }, {}],
    [{ clockRate: 8000 }, {}],
  ])('keeps AMR-WB %j from %j', (offered, call) => {
    expect(() => chooseFormat([{ ...AMR_WB, ...offered }], { ...AMR_WB, ...call })).toThrow(SdpError);
  });

  it('names both sides in a refusal', () => {
    expect(() => chooseFormat([pcmu, AMR_WB], { ...AMR_WB, fmtp: 'octet-align=1' })).toThrow(
      'the call uses "AMR-WB/16000 octet-align=1", but the SDP has "PCMU/8000", "AMR-WB/16000"',
    );
  });
});

it('names the channels of a format only if there are several', () => {
  expect([AMR_WB, { ...AMR_WB, channels: 2 }].map(formatName)).toEqual(['AMR-WB/16000', 'AMR-WB/16000/2']);
});
