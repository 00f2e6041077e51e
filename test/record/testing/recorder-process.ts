import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeRtp } from '#wire';
import { indexLines, useFolders } from '../../../apps/cli/src/record/testing/recordings.js';
import { eventually } from '../../support/eventually.js';
import { follow, TALK } from '../../talk/talk-process.js';

export const RECORD = [...TALK.slice(0, -1), 'record'];
export const PCMU = { payloadType: 0, codec: 'PCMU/8000' };
export const newFolder = useFolders();

/** Starts `floorkeeper record`, behind `prefix` if given, and waits until it follows the calls. */
export async function record(server: string, args: string[], folder = newFolder(), prefix: string[] = []) {
  const process = follow([...prefix, ...RECORD, '--server', server, '--out', folder, ...args]);
  await process.says('Following the calls');
  /** Waits until the index has this many lines of a type, and no more. */
  const lines = (type: string, count: number, wanted = (line) => Boolean(line)) =>
    eventually(() => {
      const found = indexLines(folder, type).filter(wanted);
      if (found.length !== count)
        throw new Error(`Expected ${count} of ${type}: ${JSON.stringify(found)}\n${process.output()}`);
      return found;
    }, 30_000);
  return {
    ...process,
    folder,
    lines,
    pathOf: ({ file }) => join(folder, file),
    read: ({ file }) => readFileSync(join(folder, file)),
    /** Waits until it has joined, in whatever order it joins its calls. */
    joins: ({ callId }) =>
      eventually(() => expect(process.output()).toContain(`Recording call ${callId}\n`), 30_000),
    async stop(signal: NodeJS.Signals = 'SIGTERM') {
      process.child.kill(signal);
      return process.exited;
    },
  };
}

/** Sends these of the payloads, in this order, and returns the packets. A payload's place is its sequence number. */
export function send(terminal, payloads: Buffer[], { places = [...payloads.keys()], step = 160 } = {}) {
  const { payloadType, ssrc } = terminal;
  return places.map((place) => {
    const header = {
      payloadType,
      ssrc,
      marker: place === 0,
      sequence: 65_530 + place,
      timestamp: step * place,
    };
    const packet = encodeRtp({ ...header, payload: payloads[place] });
    terminal.sendRaw('rtp', packet);
    return packet;
  });
}

/** One whole burst, which `listener` has heard to its end before it is released. */
export async function speak(terminal, listener, payloads: Buffer[], options = {}) {
  listener.clear();
  await terminal.take(options.request);
  const packets = send(terminal, payloads, options);
  await eventually(() => expect(listener.received.rtp).toHaveLength(packets.length));
  terminal.clear();
  terminal.send('release');
  await terminal.next('idle');
  return packets;
}

export const run = (line: string, input?: Buffer, ...paths: string[]) => {
  const [program, ...args] = line.split(' ').map((word) => (word === '{}' ? paths.shift() : word));
  return execFileSync(program, args, { input, stdio: 'pipe' });
};

export const chunks = (octets: Buffer, length: number) =>
  Array.from({ length: octets.length / length }, (_, at) => octets.subarray(at * length, (at + 1) * length));

/** A rising tone in 20 ms packets of G.711, as sox codes it. */
export const tone = (packets: number, law = 'ul') =>
  chunks(run(`sox -R -r 8000 -n -t ${law} - synth ${packets * 160}s sine 300-3000 vol 0.5`), 160);

/** What sox makes of G.711, as 16-bit samples. */
export const decoded = (payloads: Buffer[], law = 'ul') =>
  run(`sox -t ${law} -r 8000 -c 1 - -t s16 -`, Buffer.concat(payloads));

/** What sox reads in a file, as 16-bit samples. */
export const samplesIn = (path: string) => run('sox {} -t s16 -', undefined, path);
