import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { formatHostPort, type HostPort } from '#settings';
import { log, renderMetrics } from '#telemetry';

export interface ProbeOptions {
  /** Why the process is not ready, if it is not. */
  whyNotReady: () => string | undefined;
  /** Serves every other path. */
  fallback?: RequestListener;
}

function reply(
  response: ServerResponse,
  status: number,
  body: string,
  type = 'text/plain; charset=utf-8',
): void {
  response.writeHead(status, { 'content-type': type }).end(body);
}

/** /healthz, /readyz and /metrics. They need no token and show no call or user. */
export class ProbeServer {
  private readonly server = createServer((request, response) => {
    this.route(request, response).catch((error: unknown) => {
      log.error({ err: error }, 'HTTP request failed');
      response.destroy();
    });
  });

  constructor(private readonly options: ProbeOptions) {}

  async listen(address: HostPort): Promise<HostPort> {
    try {
      await once(this.server.listen(address), 'listening');
    } catch (error) {
      const { code = 'unknown' } = error as NodeJS.ErrnoException;
      throw new Error(`Cannot listen on ${formatHostPort(address)} (${code}): set FLOOR_HTTP_LISTEN`, {
        cause: error,
      });
    }
    return { host: address.host, port: (this.server.address() as AddressInfo).port };
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  private async route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    switch (request.url?.split('?')[0]) {
      case '/healthz':
        reply(response, 200, 'ok\n');
        break;
      case '/readyz': {
        const reason = this.options.whyNotReady();
        reply(response, reason ? 503 : 200, `${reason ?? 'ready'}\n`);
        break;
      }
      case '/metrics': {
        const { body, contentType } = await renderMetrics();
        reply(response, 200, body, contentType);
        break;
      }
      default:
        if (this.options.fallback) this.options.fallback(request, response);
        else reply(response, 404, 'not found\n');
    }
  }
}
