import fc from 'fast-check';
import { Status } from '#api';
import { amrFrame, amrPayload, readAmrPayload } from '../../libs/wire/src/testing/amr-packets.js';
import { on } from '../reliability/testing/steps.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { amrFormatOf, joinWith, packetsAt, sendPayload, termsIn, WB } from './testing/handsets.js';

const stack = useDeployment({ relays: 2 });

const some = (...values) => fc.constantFrom(...values);
const codec = (name, ...parameters) =>
  fc.tuple(...parameters).map((chosen) => [name, chosen.filter(Boolean).join(';')].join(' ').trim());
const amr = (name, ...sets) =>
  codec(
    name,
    some('', '', 'octet-align=1', 'octet-align=0'),
    some('', '', ...sets.map((set) => `mode-set=${set}`)),
    some('', 'mode-change-capability=2;max-red=220'),
  );

const FORMATS = {
  wb: amr(WB, '0,1,2', '0,1,2,8', '2', '8'),
  amr: amr('AMR/8000', '0,2,4,7', '7'),
  evs: codec(
    'EVS/16000',
    some('', 'br=13.2', 'br=5.9-24.4', 'br=9.6-24.4'),
    some('', 'bw=wb', 'bw=nb-swb'),
    some('', '', 'hf-only=1'),
  ),
  ilbc: codec('iLBC/8000', some('', 'mode=20', 'mode=30')),
  g7221: codec('G7221/16000', some('bitrate=24000', 'bitrate=32000')),
  opus: codec('opus/48000/2', some('', 'useinbandfec=1', 'maxplaybackrate=16000')),
  pcma: codec('PCMA/8000'),
  dtmf: codec('telephone-event/16000'),
};

/** Most members of a fleet have its usual codec and protection. */
function offersFor(usual, protocol) {
  const any = fc.oneof(
    ...Object.entries(FORMATS).flatMap(([name, format]) => (name === 'wb' && usual !== 'wb' ? [] : format)),
  );
  const offer = fc.record({
    formats: fc
      .tuple(
        fc.array(any, { maxLength: usual === 'wb' ? 2 : 0 }),
        FORMATS[usual],
        fc.array(any, { maxLength: 2 }),
      )
      .map((parts) => parts.flat()),
    firstType: some(96, 96, 96, 104),
    protocol: some(...Array(7).fill(protocol), 'RTP/AVP', 'RTP/SAVP'),
    times: some([], ['a=ptime:20', 'a=maxptime:240'], ['a=maxptime:20'], ['a=ptime:60']),
    relay: fc.nat(1),
  });
  return fc.array(offer, { minLength: 3, maxLength: 5 });
}
const fleets = fc
  .tuple(
    some('wb', 'wb', 'wb', 'wb', 'amr', 'evs', 'evs', 'ilbc', 'g7221', 'opus', 'pcma'),
    some('RTP/AVP', 'RTP/AVP', 'RTP/SAVP'),
  )
  .chain(([usual, protocol]) => offersFor(usual, protocol));

// What follows is each codec as its specification has it, with nothing from the product.

const SCALES = {
  br: ['5.9', '7.2', '8', '9.6', '13.2', '16.4', '24.4', '32', '48', '64', '96', '128'],
  bw: ['nb', 'wb', 'swb', 'fb'],
};
function stepsOf(name, range = `${SCALES[name][0]}-${SCALES[name].at(-1)}`) {
  const [low, high = low] = range.split('-').map((step) => SCALES[name].indexOf(step));
  return SCALES[name].slice(low, high + 1);
}

/** Every kind of frame that these terms allow. */
function kindsOf({ codec, parameters }) {
  if (codec.startsWith('AMR'))
    return (parameters['mode-set'] ?? (codec === WB ? '0,1,2,3,4,5,6,7,8' : '0,1,2,3,4,5,6,7')).split(',');
  if (codec === 'iLBC/8000') return [parameters.mode ?? '30'];
  if (codec === 'G7221/16000') return [parameters.bitrate];
  if (codec !== 'EVS/16000') return ['any'];
  return [
    ...stepsOf('br', parameters.br),
    ...stepsOf('bw', parameters.bw),
    ...(parameters['hf-only'] === '1' ? [] : ['compact']),
  ];
}

const isRealAmr = ({ codec, protocol }) => codec.startsWith('AMR') && protocol === 'RTP/AVP';

/** A member that sends all that its answer allows, and decodes only what both its offer and its answer do. */
class Member {
  constructor(
    readonly terminal,
    readonly offer,
  ) {
    this.terms = termsIn(terminal.serverSdp);
    const [codec, fmtp = ''] = offer.formats[this.terms.payloadType - offer.firstType].split(' ');
    this.offered = { codec, parameters: Object.fromEntries(fmtp.split(';').map((item) => item.split('='))) };
    this.framing = amrFormatOf(terminal).framing;
    this.longest = Number(/maxptime:(\d+)/.exec(offer.times.join())?.[1] ?? Infinity);
  }

  /** Any payload but clear AMR is a label that says what it would hold. */
  payloadOf(kind) {
    const { codec, protocol, maxptime = 240 } = this.terms;
    if (!isRealAmr(this.terms))
      return Buffer.from(
        JSON.stringify({ codec, protocol, kind, framing: this.framing, time: Number(maxptime) }),
      );
    const frames = Array.from({ length: maxptime / 20 }, (_, seed) =>
      amrFrame(codec === WB, Number(kind), seed),
    );
    return amrPayload(amrFormatOf(this.terminal), frames);
  }

  /** Returns the kind of frame, and fails if it cannot be decoded. */
  decode({ payloadType, payload }) {
    const { terms, offered, offer } = this;
    expect([payloadType, terms.codec, terms.protocol]).toEqual([
      terms.payloadType,
      offered.codec,
      offer.protocol,
    ]);
    expect(this.framing === 'octet-aligned').toBe(offered.parameters['octet-align'] === '1');
    let label;
    if (isRealAmr(terms)) {
      const { frames } = readAmrPayload(amrFormatOf(this.terminal), payload);
      // A codec mode request.
      if (frames[0].type === 15) return undefined;
      expect(frames).toEqual(frames.map(({ type }, seed) => amrFrame(terms.codec === WB, type, seed)));
      label = { kind: String(frames[0].type), time: 20 * frames.length };
    } else {
      label = JSON.parse(payload);
      expect(label).toMatchObject({ codec: terms.codec, protocol: terms.protocol, framing: this.framing });
    }
    expect(kindsOf(terms)).toContain(label.kind);
    // RFC 3952, section 5: any iLBC client can be told to use mode 30.
    if (terms.codec !== 'iLBC/8000' || label.kind !== '30') expect(kindsOf(offered)).toContain(label.kind);
    expect(label.time).toBeLessThanOrEqual(this.longest);
    return label.kind;
  }
}

async function admit(call, offers) {
  const members = [];
  for (const [index, offer] of offers.entries()) {
    const items = [...offer.formats.map((format, at) => `${offer.firstType + at} ${format}`), ...offer.times];
    try {
      members.push(
        new Member(
          await joinWith(call, `radio-${index}`, { items, protocol: offer.protocol }, on(offer.relay)),
          offer,
        ),
      );
    } catch (error) {
      expect(error).toMatchObject({
        code: Status.INVALID_ARGUMENT,
        details: expect.stringMatching(/audio format.*; ./),
      });
    }
  }
  return members;
}

it('whoever is admitted, of random offers in random order, hears the others and can decode all that it is sent', async () => {
  const seen = { pairs: 0, converted: 0, refused: 0 };
  const property = fc.asyncProperty(fleets, async (offers) => {
    const call = await TestCall.create(stack.api);
    const members = await admit(call, offers);
    seen.refused += offers.length - members.length;
    for (const talker of members.length > 1 ? members : []) {
      await talker.terminal.take();
      for (const kind of kindsOf(talker.terms)) sendPayload(talker.terminal, talker.payloadOf(kind));
      // Last comes a kind that all can take. Once that has come, nothing is still on its way.
      const [shared] = kindsOf(talker.terms).filter((kind) =>
        members.every(({ terms }) => kindsOf(terms).includes(kind)),
      );
      expect(shared).toBeDefined();
      const last = sendPayload(talker.terminal, talker.payloadOf(shared));
      for (const listener of members.filter((member) => member !== talker)) {
        await eventually(() => expect(packetsAt(listener.terminal).at(-1)?.sequence).toBe(last));
        const heard = packetsAt(listener.terminal).flatMap((packet) => listener.decode(packet) ?? []);
        expect(heard).toEqual([
          ...kindsOf(talker.terms).filter((kind) => kindsOf(listener.terms).includes(kind)),
          shared,
        ]);
        listener.terminal.clear();
        seen.pairs++;
        seen.converted += Number(listener.framing !== talker.framing);
      }
      talker.terminal.send('release');
    }
    await call.dispose();
  });
  await fc.assert(property, {
    seed: 4867,
    numRuns: Number(process.env.FLOOR_PROPERTY_RUNS ?? 50),
    endOnFailure: true,
  });
  // The property would also hold if everybody were refused.
  expect(seen.pairs).toBeGreaterThan(150);
  expect(Math.min(seen.converted, seen.refused)).toBeGreaterThan(20);
}, 600_000);
