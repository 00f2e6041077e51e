import { isUtf8 } from 'node:buffer';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { status } from '@grpc/grpc-js';
import type { z } from 'zod';
import type { Refusal } from '#views';
import { ApiError, invalid } from '../api/api-error.js';

const MAX_BODY_OCTETS = 16_384;

const HTTP_STATUSES: Partial<Record<status, number>> = {
  [status.INVALID_ARGUMENT]: 400,
  [status.UNAUTHENTICATED]: 401,
  [status.PERMISSION_DENIED]: 403,
  [status.NOT_FOUND]: 404,
  [status.FAILED_PRECONDITION]: 409,
  [status.RESOURCE_EXHAUSTED]: 429,
  [status.UNAVAILABLE]: 503,
};

/** A refusal for which HTTP has a closer status than gRPC. */
class HttpError extends ApiError {
  constructor(
    readonly httpStatus: number,
    message: string,
  ) {
    super(status.INVALID_ARGUMENT, message);
  }
}

export const refusalOf = ({ code, message }: ApiError): Refusal => ({ error: message, code: status[code] });

/** One HTTP request and its response. */
export class Exchange {
  readonly path: string;
  /** Such as `GET /api/calls`. */
  readonly route: string;
  private readonly query: URLSearchParams;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
  ) {
    const [path = '', ...query] = (request.url ?? '').split('?');
    this.path = path;
    this.route = `${request.method ?? ''} ${path}`;
    this.query = new URLSearchParams(query.join('?'));
  }

  parameter(name: string): string {
    return this.query.get(name) ?? '';
  }

  async text(): Promise<string> {
    const chunks: Buffer[] = [];
    let octets = 0;
    try {
      for await (const chunk of this.request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        octets += chunk.length;
        if (octets > MAX_BODY_OCTETS) break;
        chunks.push(chunk);
      }
    } catch {
      throw invalid('The body was cut short');
    }
    if (octets <= MAX_BODY_OCTETS) return decode(Buffer.concat(chunks));
    this.response.setHeader('connection', 'close');
    throw new HttpError(413, `The body is longer than ${MAX_BODY_OCTETS} octets, which is the limit`);
  }

  /** Another site's form cannot send this content type, and its scripts must ask first. */
  async json<Schema extends z.ZodType>(schema: Schema): Promise<z.output<Schema>> {
    if (!/^application\/json\s*(;|$)/i.test(this.request.headers['content-type'] ?? ''))
      throw new HttpError(415, 'Send "content-type: application/json"');
    const result = schema.safeParse(parseJson(await this.text()));
    if (result.success) return result.data;
    throw invalid(
      result.error.issues.map(({ path, message }) => `${path.join('.') || 'body'}: ${message}`).join('; '),
    );
  }

  send(httpStatus: number, type: string, body: string | Buffer, headers: OutgoingHttpHeaders = {}): void {
    this.response.writeHead(httpStatus, { 'content-type': `${type}; charset=utf-8`, ...headers }).end(body);
  }

  sendJson(body: object, httpStatus = 200): void {
    this.send(httpStatus, 'application/json', `${JSON.stringify(body)}\n`);
  }

  refuse(error: ApiError): void {
    const httpStatus = error instanceof HttpError ? error.httpStatus : (HTTP_STATUSES[error.code] ?? 500);
    if (this.path.startsWith('/api/')) this.sendJson(refusalOf(error), httpStatus);
    else this.send(httpStatus, 'text/plain', `${error.message}\n`);
  }
}

function decode(body: Buffer): string {
  if (!isUtf8(body)) throw invalid('The body is not UTF-8');
  // Unlike toString, this drops a byte-order mark.
  return new TextDecoder().decode(body);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw invalid('The body is not JSON');
  }
}
