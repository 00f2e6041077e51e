import { statSync } from 'node:fs';
import type { FloorParticipant } from '#participant';
import type { TalkOptions } from './talk-options.js';
import { Button } from './button.js';
import type { Channel } from './channel.js';
import { readControls, usageHint } from './controls.js';
import { shown } from '../shell/shown.js';
import { showFloor } from './display.js';
import { codecOf } from './g711.js';
import { joinOffNetwork } from './off-network-channel.js';
import { readSpeech } from './read-speech.js';
import { Recorder } from './recorder.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** In these states a message is still being repeated for the others' sake. */
const HANDING_OVER = ['pending-release', 'pending-granted'];

export async function runTalk(options: TalkOptions): Promise<void> {
  const speech = options.play === undefined ? undefined : readSpeech(options.play);
  if (isSameFile(options.play, options.record))
    throw new Error('--record would overwrite the file of --play');

  const channel = await join(options);
  const button = new Button(channel.radio, options.priority, speech);
  let recorder: Recorder | undefined;
  try {
    // Only now, so that a failure to join does not empty an earlier recording.
    recorder = options.record === undefined ? undefined : new Recorder(options.record);
    showFloor(channel.radio, console.log);
    await operate(channel, button, recorder);
  } finally {
    await channel.leave();
    recorder?.close();
  }
  // A person has seen each refusal. A script has only the exit code.
  const { made, refused } = button.presses;
  if (refused > 0 && !process.stdin.isTTY)
    throw new Error(made === 1 ? 'The press was not granted' : `Of ${made} presses, ${refused} got no grant`);
}

function isSameFile(...paths: (string | undefined)[]): boolean {
  const [one, other] = paths.map((path) => (path ? statSync(path, { throwIfNoEntry: false }) : undefined));
  return one !== undefined && one.dev === other?.dev && one.ino === other.ino;
}

async function join(options: TalkOptions): Promise<Channel> {
  if (options.offNetwork) return joinOffNetwork(options.offNetwork, options);
  const { joinCall } = await import('./on-network-channel.js');
  return joinCall(options.call ?? '', options);
}

function record(radio: FloorParticipant, recorder: Recorder, fail: (error: unknown) => void): void {
  radio.on('voice', (packet) => {
    if (packet.payloadType !== radio.format?.payloadType) return;
    try {
      recorder.add(packet, codecOf(radio.format).decode(packet.payload));
    } catch (error) {
      fail(error);
    }
  });
}

/** Runs until the user, a signal or the server ends it. */
async function operate({ radio, name, ended }: Channel, button: Button, recorder?: Recorder): Promise<void> {
  const cleanUps: (() => void)[] = [() => button.release()];
  try {
    const farewell = await new Promise<string | undefined>((resolve, reject) => {
      let leaving = false;
      const leaveIfDone = () => {
        if (leaving && !button.isDown && !HANDING_OVER.includes(radio.state)) resolve(undefined);
      };
      const finish = () => {
        leaving = true;
        leaveIfDone();
      };
      const quit = () => {
        button.release();
        finish();
      };
      button.on('up', leaveIfDone);
      radio.on('state', leaveIfDone);
      if (recorder) record(radio, recorder, reject);
      ended?.then(resolve, reject);

      // Once only, so that a second signal ends the process at once.
      for (const signal of SIGNALS) process.once(signal, quit);
      cleanUps.push(
        () => SIGNALS.forEach((signal) => process.off(signal, quit)),
        readControls({
          press: () => button.press(),
          release: () => button.release(),
          toggle: () => button.toggle(),
          quit,
          finish,
        }),
      );
      console.log(`Joined ${name} as ${shown(radio.mcpttId)}. ${usageHint()}`);
    });
    if (farewell) {
      console.log(farewell);
      button.giveUp();
    }
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}
