import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import type { Radio, RadioBank } from '#load';
import { Child } from '#local';
import { waitFor } from '#runtime';
import { privateHost } from '../rig.js';

const CONTROL_PORT = 2223;
const START_TIMEOUT = 20_000;
const REPLY_TIMEOUT = 1000;

const bencode = (fields: Record<string, string>) =>
  `d${Object.entries(fields)
    .flat()
    .map((text) => `${text.length}:${text}`)
    .join('')}e`;

/** rtpengine in user space, with one forwarding thread as the relay has, driven through its "ng" protocol. */
export class Rtpengine {
  private readonly host = privateHost();
  private readonly control = createSocket('udp4').bind(0, '127.0.0.1');
  private cookie = 0;
  readonly child = new Child(
    spawn('rtpengine', [
      ...[
        '--config-file=none',
        '--foreground',
        '--log-stderr',
        '--log-level=3',
        '--table=-1',
        '--num-threads=1',
      ],
      ...[`--interface=${this.host}`, `--listen-ng=${this.host}:${CONTROL_PORT}`],
      ...['--port-min=10000', '--port-max=28000'],
    ]),
  );

  async connect(bank: RadioBank, count: number): Promise<{ radios: Radio[] }[]> {
    const answers = async () => !this.child.alive || this.ask({ command: 'ping' }).then(Boolean, () => false);
    if (!(await waitFor(answers, START_TIMEOUT)) || !this.child.alive)
      throw new Error(`rtpengine (Debian's rtpengine-daemon) did not start: ${this.child.output}`);

    const calls = [];
    for (let index = 0; index < count; index++) {
      const [talker, listener] = [bank.radio(), bank.radio()];
      const call = { 'call-id': `call-${index}`, 'from-tag': 'talker' };
      bank.connect(listener, await this.negotiate(talker, { ...call, command: 'offer' }));
      bank.connect(
        talker,
        await this.negotiate(listener, { ...call, command: 'answer', 'to-tag': 'listener' }),
      );
      calls.push({ radios: [talker, listener] });
    }
    return calls;
  }

  async stop(): Promise<void> {
    this.control.close();
    await this.child.kill();
  }

  /** Gives it a radio's audio line, and returns where the other radio is to send. */
  private async negotiate(radio: Radio, fields: Record<string, string>) {
    const reply = await this.ask({ ...fields, sdp: radio.offer().replace(/m=application.*/s, '') });
    const port = Number(/m=audio (\d+)/.exec(reply)?.[1]);
    if (!port) throw new Error(`rtpengine refused a call: ${reply}`);
    return { host: this.host, port };
  }

  private async ask(fields: Record<string, string>): Promise<string> {
    const cookie = `${++this.cookie} `;
    this.control.send(cookie + bencode(fields), CONTROL_PORT, this.host);
    const signal = AbortSignal.timeout(REPLY_TIMEOUT);
    for (;;) {
      const reply = String((await once(this.control, 'message', { signal }))[0]);
      if (reply.startsWith(cookie)) return reply;
    }
  }
}
