import { once } from 'node:events';
import { request } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import type { ServiceChild } from '#local';
import { eventually } from '../../support/eventually.js';

export interface Options {
  headers?: Record<string, string>;
  /** Makes the request a POST. A plain object goes as JSON. */
  body?: object | string;
}

/** Not fetch, which lets a caller set neither Host nor Origin. */
export async function open(worker: ServiceChild, path: string, { headers, body }: Options = {}) {
  const json = typeof body === 'object' && !Buffer.isBuffer(body);
  const outgoing = request(`http://${worker.addresses.http}${path}`, {
    method: body === undefined ? 'GET' : 'POST',
    headers: { ...(json && { 'content-type': 'application/json' }), ...headers },
    agent: false,
  });
  const [response] = await once(outgoing.end(json ? JSON.stringify(body) : body), 'response');
  outgoing.on('error', () => undefined);
  return response;
}

export async function ask(worker: ServiceChild, path: string, options?: Options) {
  const response = await open(worker, path, options);
  const body = await text(response);
  const json = response.headers['content-type']?.includes('json') ? JSON.parse(body) : undefined;
  return { status: response.statusCode, headers: response.headers, body, json };
}

const streams = [];
afterEach(() => streams.splice(0).forEach((response) => response.destroy()));

/** A stream that is read as it comes, and closed after the test. */
export async function follow(worker: ServiceChild, path: string, options?: Options) {
  const response = await open(worker, path, options);
  streams.push(response);
  const lines = [];
  createInterface(response)
    .on('line', (line) => lines.push(JSON.parse(line)))
    .on('error', () => undefined);
  return {
    lines,
    close: () => response.destroy(),
    /** The first line for which the test holds. */
    line: (test) =>
      eventually(() => {
        const found = lines.find(test);
        if (!found) throw new Error(`Not among ${JSON.stringify(lines)}`);
        return found;
      }),
  };
}
