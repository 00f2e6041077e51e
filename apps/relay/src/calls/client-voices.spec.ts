import { ClientVoices } from './client-voices.js';

const nina = { participantId: 'north', audioSsrc: 1001, clientSsrc: 71 };
const ned = { participantId: 'north', audioSsrc: 1002, clientSsrc: 72 };
const OTHER = 5555;

describe("a constituent group's voice", () => {
  it.each([
    ['the grant', 1002],
    ['the client', 72],
  ])('belongs to the grant if it bears the SSRC of %s', (_, ssrc) => {
    expect(new ClientVoices().grantOf([nina, ned], ssrc, 0)).toBe(ned);
  });

  it('may bear any other SSRC, but one for each grant', () => {
    const voices = new ClientVoices();
    const grants = [OTHER, OTHER + 1, OTHER, OTHER + 2].map((ssrc) => voices.grantOf([nina, ned], ssrc, 0));
    expect(grants).toEqual([nina, ned, nina, undefined]);
  });

  it('of a stranger stops when the client itself is heard', () => {
    const voices = new ClientVoices();
    expect([OTHER, 71, OTHER].map((ssrc) => voices.grantOf([nina], ssrc, 0))).toEqual([
      nina,
      nina,
      undefined,
    ]);
  });

  it.each([1001, 71])('of an ended grant is never taken for a later one: SSRC %i', (ssrc) => {
    const voices = new ClientVoices();
    voices.end(nina, 0);
    expect(voices.grantOf([ned], ssrc, 3_600_000)).toBeUndefined();
  });

  describe('that bore another SSRC', () => {
    function afterNina(groupSsrc) {
      const voices = new ClientVoices();
      voices.grantOf([nina], OTHER, 0);
      voices.end(nina, 0, groupSsrc);
      return voices;
    }

    it("is nobody else's for as long as it goes on", () => {
      const voices = afterNina();
      const grants = [900, 1800, 2700, 3700].map((now) => voices.grantOf([ned], OTHER, now));
      expect(grants).toEqual([undefined, undefined, undefined, ned]);
    });

    it('serves the next grant of the same client at once', () => {
      const again = { ...nina, audioSsrc: 1003 };
      expect(afterNina().grantOf([ned, again], OTHER, 20)).toBe(again);
    });

    it("serves any client at once if it is the one in the group's SDP", () => {
      expect(afterNina(OTHER).grantOf([ned], OTHER, 20)).toBe(ned);
    });
  });
});
