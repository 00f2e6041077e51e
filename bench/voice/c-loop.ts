import { execFileSync, spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { type LoadCall, type RadioBank, VOICE_INTERVAL, VOICE_PAYLOAD } from '#load';
import { Child } from '#local';
import { packagePath } from '#settings';
import { RTP_HEADER_LENGTH } from '#wire';
import { CpuMeter } from '../cpu-meter.js';

const WARM_UP = 300;

/** Microseconds for each packet that the C loop sends to these calls' listeners, at their talkers' pace. */
export async function cLoopCpu(bank: RadioBank, calls: LoadCall[], duration: number): Promise<number> {
  const program = packagePath('dist/bench/sendmmsg-loop');
  execFileSync(process.env.CC ?? 'cc', ['-O2', packagePath('bench/voice/sendmmsg-loop.c'), '-o', program]);
  const ports = calls.flatMap(({ radios }) => radios.slice(1).map(({ sockets }) => sockets.rtp.port));
  const rate = (calls.length * 1000) / VOICE_INTERVAL;
  const args = [rate, RTP_HEADER_LENGTH + VOICE_PAYLOAD, ports.length / calls.length, ...ports];
  const loop = new Child(spawn(program, args.map(String)));
  try {
    const meter = new CpuMeter([loop]);
    await sleep(WARM_UP);
    const before = bank.voicePackets;
    meter.toggle();
    await sleep(duration);
    meter.toggle();
    return meter.microseconds() / (bank.voicePackets - before);
  } finally {
    await loop.kill();
  }
}
