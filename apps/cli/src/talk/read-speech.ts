import { readFileSync } from 'node:fs';
import wavefile from 'wavefile';
import { quote } from '#wire';
import { clip, SAMPLE_RATE } from './g711.js';
import { resample } from './resample.js';

type WaveFile = InstanceType<typeof wavefile.WaveFile>;

interface FormatChunk {
  audioFormat: number;
  numChannels: number;
  sampleRate: number;
  bitsPerSample: number;
  subformat: number[];
}

const Tag = { pcm: 1, float: 3, aLaw: 6, muLaw: 7, extensible: 0xfffe } as const;
const BITS_BY_TAG: Record<number, number[] | undefined> = {
  [Tag.pcm]: [8, 16, 24, 32],
  [Tag.float]: [32, 64],
  [Tag.aLaw]: [8],
  [Tag.muLaw]: [8],
};
const COMPRESSIONS: Record<number, string | undefined> = { 2: 'ADPCM', 17: 'ADPCM', 49: 'GSM', 85: 'MP3' };
const OTHER_FILES: [RegExp, string][] = [
  [/^(ID3|\xff[\xe2\xe3\xf2\xf3\xfa\xfb])/, 'MP3'],
  [/^OggS/, 'Ogg'],
  [/^fLaC/, 'FLAC'],
  [/^FORM/, 'AIFF'],
  [/^.{4}ftyp/s, 'MP4'],
];
const CONVERT = 'Convert it to a WAV file with 16-bit PCM.';
const MAX_MINUTES = 10;

/** A WAV file as mono at 8 kHz. @throws Error that names the file and what is wrong with it. */
export function readSpeech(path: string): Int16Array {
  try {
    const wav = parse(readFileSync(path));
    const { sampleRate } = wav.fmt as FormatChunk;
    return new Int16Array(resample(monoSamples(wav), sampleRate, SAMPLE_RATE).map(clip));
  } catch (cause) {
    throw new Error(`Cannot play ${quote(path)}: ${(cause as Error).message}`, { cause });
  }
}

function parse(bytes: Buffer): WaveFile {
  if (bytes.length === 0) throw new Error('the file is empty');
  const start = bytes.toString('latin1', 0, 12);
  if (!/^(RIFF|RIFX|RF64).{4}WAVE/s.test(start)) {
    const other = OTHER_FILES.find(([signature]) => signature.test(start))?.[1];
    throw new Error(`it is not a WAV file${other ? `, but ${other}` : ''}. ${CONVERT}`);
  }
  const wav = new wavefile.WaveFile();
  try {
    wav.fromBuffer(bytes);
  } catch (cause) {
    throw new Error(`its header is damaged or cut short (${(cause as Error).message})`, { cause });
  }
  const { audioFormat, subformat } = wav.fmt as FormatChunk;
  const tag = (subformat[0] ?? Tag.pcm) & 0xffff;
  if (audioFormat === Tag.extensible && tag !== Tag.pcm) {
    // The library reads every extensible file as integers, so it is given the real tag.
    bytes.writeUInt16LE(tag, bytes.indexOf('fmt ') + 8);
    wav.fromBuffer(bytes);
  }
  return wav;
}

/** Mixed down, on the scale of 16-bit samples. */
function monoSamples(wav: WaveFile): Float32Array {
  const { audioFormat, bitsPerSample: bits, numChannels, sampleRate } = wav.fmt as FormatChunk;
  const tag = audioFormat === Tag.extensible ? Tag.pcm : audioFormat;
  const allowedBits = BITS_BY_TAG[tag];
  if (!allowedBits)
    throw new Error(`it is compressed as ${COMPRESSIONS[tag] ?? `format ${tag}`}. ${CONVERT}`);
  if (!allowedBits.includes(bits)) throw new Error(`its samples have ${bits} bits. ${CONVERT}`);
  if (numChannels < 1 || sampleRate < 1) throw new Error('its header gives no channel or no sample rate');

  const data = wav.data as { samples: Uint8Array };
  const frameLength = (numChannels * bits) / 8;
  const frames = Math.floor(data.samples.length / frameLength);
  if (frames / sampleRate > MAX_MINUTES * 60) throw new Error(`it is longer than ${MAX_MINUTES} minutes`);
  if (frames * SAMPLE_RATE < sampleRate) throw new Error('it holds no sound');
  data.samples = data.samples.subarray(0, frames * frameLength);

  if (tag === Tag.aLaw) wav.fromALaw();
  if (tag === Tag.muLaw) wav.fromMuLaw();
  const scale = { [Tag.float]: 2 ** 15, [Tag.pcm]: 2 ** (16 - bits) }[tag] ?? 1;
  const centre = tag === Tag.pcm && bits === 8 ? 128 : 0;
  const interleaved = wav.getSamples(true);
  return new Float32Array(frames).map((_, frame) => {
    let sum = 0;
    for (let channel = 0; channel < numChannels; channel++)
      sum += interleaved[frame * numChannels + channel] ?? 0;
    return clip((sum / numChannels - centre) * scale || 0);
  });
}
