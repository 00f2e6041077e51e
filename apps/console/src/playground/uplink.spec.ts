import { jest } from '@jest/globals';
import { Uplink } from './uplink.js';

afterEach(() => jest.restoreAllMocks());

it('keeps a second of voice at most behind a slow request, and sends it before the release', async () => {
  const sent = [];
  const released = new Promise<void>((resolve) =>
    jest.spyOn(globalThis, 'fetch').mockImplementation(async (_, { body }) => {
      const { held, sound } = JSON.parse(body);
      sent.push(held ?? Buffer.from(sound, 'base64'));
      if (held === false) resolve();
      return new Response('{}');
    }),
  );
  const uplink = new Uplink(new AbortController().signal, (error) => sent.push(error));
  uplink.setButton({}, 'Alice', true, 'microphone');
  // Ten seconds, louder than full scale. G.711 gives the lowest µ-law level the code 0.
  for (let frame = 0; frame < 500; frame++) uplink.speak({}, 'Alice', Array(160).fill(-1.5));
  uplink.setButton({}, 'Alice', false, 'microphone');
  await released;
  expect(sent).toEqual([true, Buffer.alloc(8000, 0), false]);
});
