import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { Heartbeat, Refusal } from '#views';
import { refusalOf } from './refusal.filter.js';

const HEARTBEAT_INTERVAL = 5000;
const MAX_UNREAD_OCTETS = 256 * 1024;

/** A response of one JSON value to a line, which holds a bounded amount for a slow reader. */
export class LineStream<Line> {
  private readonly closing = new AbortController();
  /** Aborts when the reader has gone. */
  readonly closed: AbortSignal = this.closing.signal;

  private constructor(private readonly response: ServerResponse) {}

  /** Ends the response when `produce` does, with its failure as the last line. */
  static async serve<Line>(
    response: ServerResponse,
    now: () => number,
    produce: (stream: LineStream<Line>) => Promise<void>,
  ): Promise<void> {
    if (response.destroyed) return;
    const stream = new LineStream<Line>(response);
    response.once('close', () => stream.closing.abort());
    // The second header stops a reverse proxy from holding lines back.
    response.writeHead(200, { 'content-type': 'application/x-ndjson', 'x-accel-buffering': 'no' });
    const beat = () => stream.push({ now: now() });
    const heartbeat = setInterval(beat, HEARTBEAT_INTERVAL);
    beat();
    try {
      await produce(stream);
    } catch (error) {
      stream.push(refusalOf(error));
    } finally {
      clearInterval(heartbeat);
      response.end();
    }
  }

  /** For a source that cannot wait: a reader that falls too far behind is cut off. */
  push(line: Line | Heartbeat | Refusal): void {
    if (this.response.writableEnded) return;
    if (this.response.writableLength > MAX_UNREAD_OCTETS) this.response.destroy();
    else this.response.write(`${JSON.stringify(line)}\n`);
  }

  /** For a source that can: resolves when the reader is ready for more. */
  async write(line: Line, signal: AbortSignal): Promise<void> {
    this.push(line);
    if (this.response.writableNeedDrain) await once(this.response, 'drain', { signal });
  }
}
