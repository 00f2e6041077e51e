const WORKLET = 'playground/sound/microphone-worklet.js';
/** The top of the telephone band, in hertz. */
const CUT_OFF = 3400;
/** The resonances, in decibels, of the three stages of a sixth-order Butterworth filter. */
const STAGES = [-5.72, -3.01, 5.72];

const PROBLEMS: Partial<Record<string, string>> = {
  NotAllowedError:
    'This page is not allowed to use the microphone; the site settings of the browser can change that',
  NotFoundError: 'No microphone was found',
  NotReadableError: 'The microphone cannot be opened; another program may have it',
};

interface Listener {
  onSound: (samples: number[]) => void;
  /** It has failed, and this sentence says why. */
  onProblem: (problem: string) => void;
}

/** Passes on the microphone's sound, at G.711's rate, until `closed` aborts. */
export function openMicrophone(cancelEcho: boolean, closed: AbortSignal, listener: Listener): void {
  if (!isSecureContext) {
    listener.onProblem('Browsers offer the microphone only to pages on localhost or HTTPS');
    return;
  }
  capture(cancelEcho, closed, listener).catch((error: unknown) => {
    const { name, message } = error as Error;
    if (!closed.aborted) listener.onProblem(PROBLEMS[name] ?? `The microphone failed (${message})`);
  });
}

async function capture(cancelEcho: boolean, closed: AbortSignal, { onSound, onProblem }: Listener) {
  const stream = await navigator.mediaDevices.getUserMedia({
    audio: { echoCancellation: cancelEcho, noiseSuppression: cancelEcho, autoGainControl: cancelEcho },
  });
  // At the device's own rate: not every browser will connect a microphone to any other.
  const context = new AudioContext();
  const close = () => {
    for (const track of stream.getTracks()) track.stop();
    void context.close();
  };
  // The user may have taken a while to answer the browser's question.
  if (closed.aborted) close();
  closed.throwIfAborted();
  closed.addEventListener('abort', close);
  for (const track of stream.getTracks())
    track.addEventListener('ended', () => onProblem('The microphone was disconnected'), { signal: closed });

  await context.audioWorklet.addModule(WORKLET);
  closed.throwIfAborted();
  const mono = { channelCount: 1, channelCountMode: 'explicit' } as const;
  const downsampler = new AudioWorkletNode(context, 'downsampler', { ...mono, numberOfOutputs: 0 });
  downsampler.port.onmessage = ({ data }: MessageEvent<number[]>) => {
    if (!closed.aborted) onSound(data);
  };
  let last: AudioNode = context.createMediaStreamSource(stream);
  for (const Q of STAGES) last = last.connect(new BiquadFilterNode(context, { frequency: CUT_OFF, Q }));
  last.connect(downsampler);
}
