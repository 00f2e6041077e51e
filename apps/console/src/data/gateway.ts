import type { Heartbeat, Refusal } from '#views';
import { setServerTime } from './clock.js';

/** Three of a stream's heartbeats. */
const PATIENCE = 15_000;

type Query = Record<string, string>;

export class Failure extends Error {
  readonly code: string;

  constructor({ error, code }: Refusal) {
    super(error);
    this.code = code;
  }
}

export function failureOf(error: unknown): Failure {
  return error instanceof Failure
    ? error
    : new Failure({ error: 'The worker does not answer', code: 'UNAVAILABLE' });
}

export const queried = (path: string, query: Query) => `${path}?${new URLSearchParams(query).toString()}`;

async function request(path: string, signal: AbortSignal, body?: object): Promise<Response> {
  const response = await fetch(`api/${path}`, {
    signal,
    ...(body && {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    }),
  });
  if (!response.ok) throw new Failure((await response.json()) as Refusal);
  return response;
}

export async function get<Answer>(path: string, query: Query, signal: AbortSignal): Promise<Answer> {
  const response = await request(
    queried(path, query),
    AbortSignal.any([signal, AbortSignal.timeout(PATIENCE)]),
  );
  return (await response.json()) as Answer;
}

export async function post(path: string, body: object): Promise<void> {
  await request(path, AbortSignal.timeout(PATIENCE), body);
}

/** A stream's lines, as many at a time as have come. Throws when it ends: none ends while all is well. */
export async function* follow<Line extends object>(
  path: string,
  signal: AbortSignal,
  body?: object,
): AsyncGenerator<Line[], never> {
  const silence = new AbortController();
  let watchdog = setTimeout(() => silence.abort(), PATIENCE);
  try {
    const response = await request(path, AbortSignal.any([signal, silence.signal]), body);
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    let rest = '';
    for (;;) {
      const chunk = (await reader?.read())?.value;
      if (chunk === undefined) throw new Error('The stream ended');
      clearTimeout(watchdog);
      watchdog = setTimeout(() => silence.abort(), PATIENCE);
      const texts = (rest + chunk).split('\n');
      rest = texts.pop() ?? '';
      const lines: Line[] = [];
      let refusal: Refusal | undefined;
      for (const line of texts.map((text) => JSON.parse(text) as Line | Heartbeat | Refusal)) {
        if ('now' in line) setServerTime(line.now);
        else if ('error' in line) refusal = line;
        else lines.push(line);
      }
      yield lines;
      if (refusal) throw new Failure(refusal);
    }
  } finally {
    clearTimeout(watchdog);
    silence.abort();
  }
}
