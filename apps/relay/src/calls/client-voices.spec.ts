import { ClientVoices } from './client-voices.js';

const nina = { participantId: 'north', audioSsrc: 1001, clientSsrc: 71 };
const ned = { participantId: 'north', audioSsrc: 1002, clientSsrc: 72 };

let voices;
beforeEach(() => (voices = new ClientVoices()));
const grantsOf = (grants, ...ssrcs) => ssrcs.map((ssrc) => voices.grantOf(grants, ssrc));

describe("a constituent group's voice", () => {
  it("belongs to the grant whose SSRC it bears, or whose client's", () => {
    expect(grantsOf([nina, ned], 1002, 72, 71)).toEqual([ned, ned, nina]);
  });

  it('may bear any other SSRC, but only one for each of several grants', () => {
    expect(grantsOf([nina, ned], 5001, 5002, 5001, 5003)).toEqual([nina, ned, nina, undefined]);
  });

  it('may change its SSRC under the only grant', () => {
    expect(grantsOf([nina], 5001, 5002)).toEqual([nina, nina]);
  });

  it("is dropped if it bears the SSRC of an ended grant, or of that grant's client", () => {
    voices.end(nina, []);
    expect(grantsOf([ned], 1001, 71)).toEqual([undefined, undefined]);
  });

  it('is heard again when that client is granted again', () => {
    const again = { ...nina, audioSsrc: 1003 };
    voices.end(nina, []);
    expect(grantsOf([ned, again], 71, 1001)).toEqual([again, undefined]);
  });

  it('of an ended grant never passes under one that was held beside it, however silent', () => {
    grantsOf([nina, ned], 5001);
    voices.end(nina, [ned]);
    expect(grantsOf([ned], 5001, 5002)).toEqual([undefined, ned]);
  });

  it.each([ned, { ...ned, clientSsrc: nina.clientSsrc }])(
    "may keep one SSRC from grant to grant, but not beside the next client's own",
    (next) => {
      grantsOf([nina], 5000);
      voices.end(nina, []);
      expect(grantsOf([next], 5000, 5000, 5002, 5000, 5002)).toEqual([next, next, next, undefined, next]);
    },
  );

  it("may bear the SSRC in the group's SDP, though a grant to the group itself has ended", () => {
    voices.end({ ...nina, clientSsrc: 5000 }, [], 5000);
    expect(grantsOf([ned], 5000)).toEqual([ned]);
  });
});
