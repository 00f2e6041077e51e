import {
  type Answered,
  type AudioMedium,
  audioOf,
  type Choice,
  type Description,
  enabledAudioOf,
  isEncrypted,
  SdpError,
  type SpeechFormat,
  speechFormatsOf,
} from '#sdp';
import type { CallRecord } from '#store';
import { formatOf } from '../transaction/call-formats.js';

// An observer takes whatever it lists, since the call's format is not its to choose and may change under it.

const MAX_FORMATS = 32;

function withoutSending(description: Description): Description {
  const listening = (audio: AudioMedium): AudioMedium => ({
    ...audio,
    direction: ['sendrecv', 'recvonly'].includes(audio.direction) ? 'recvonly' : 'inactive',
  });
  return { media: description.media.map((line) => (line.kind === 'audio' ? listening(line) : line)) };
}

/** Takes the audio line that is protected as the call is, or else the first. */
export function observerSpeech(
  call: CallRecord,
  choices: readonly [Description, ...Description[]],
): Choice & Answered & { observed: SpeechFormat[] } {
  const encrypted = formatOf(call)?.encrypted ?? false;
  const isAlike = (choice: Description) => {
    const audio = enabledAudioOf(choice);
    return audio && isEncrypted(audio) === encrypted;
  };
  const description = withoutSending(choices.find(isAlike) ?? choices[0]);
  const observed = speechFormatsOf(audioOf(description));
  const [format] = observed;
  if (!format) throw new SdpError("An observer's audio line must list a speech codec");
  if (observed.length > MAX_FORMATS)
    throw new SdpError(
      `An observer's audio line lists ${observed.length} formats; the limit is ${MAX_FORMATS}`,
    );
  return { description, format, offeredType: format.payloadType, observed };
}
