import { readFile } from 'node:fs/promises';
import type { RequestListener } from 'node:http';
import { Injectable } from '@nestjs/common';
import { packagePath } from '#settings';
import { notFound, toApiError } from '../api/api-error.js';
import { ConsoleAccess } from './console-access.js';
import { Exchange } from './exchange.js';
import { Gateway } from './gateway.js';
import { sendSignInPage } from './sign-in-page.js';

const FILES = new Map([
  ['GET /', { name: 'index.html', type: 'text/html' }],
  ['GET /main.js', { name: 'main.js', type: 'text/javascript' }],
  ['GET /style.css', { name: 'style.css', type: 'text/css' }],
  ['GET /icon.svg', { name: 'icon.svg', type: 'image/svg+xml' }],
]);

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    ...['script-src', 'style-src', 'img-src', 'connect-src', 'form-action'].map((kind) => `${kind} 'self'`),
    "base-uri 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'cache-control': 'no-store',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

/** Everything on the worker's HTTP port but the probes. */
@Injectable()
export class ConsoleServer {
  constructor(
    private readonly access: ConsoleAccess,
    private readonly gateway: Gateway,
  ) {}

  readonly listener: RequestListener = (request, response) => {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    const exchange = new Exchange(request, response);
    this.serve(exchange).catch((error: unknown) => {
      const refusal = toApiError(error);
      if (response.headersSent) response.destroy();
      else exchange.refuse(refusal);
    });
  };

  private async serve(exchange: Exchange): Promise<void> {
    const { route, path, request, response } = exchange;
    this.access.checkOrigin(exchange);
    const refusal = this.access.credentialRefusal(request.headers);
    if (route === 'POST /') await this.signIn(exchange);
    else if (route === 'POST /sign-out') reopen(exchange, this.access.signOut(request.headers));
    else if (!refusal) await (path.startsWith('/api/') ? this.gateway.serve(exchange) : sendFile(exchange));
    else {
      response.setHeader('www-authenticate', 'Bearer');
      if (path !== '/') throw refusal;
      sendSignInPage(exchange, { wrongToken: false });
    }
  }

  private async signIn(exchange: Exchange): Promise<void> {
    const token = new URLSearchParams(await exchange.text()).get('token') ?? '';
    const cookie = this.access.signIn(token, exchange.request.headers);
    if (cookie) reopen(exchange, cookie);
    else sendSignInPage(exchange, { wrongToken: true });
  }
}

/** Relative, like every address in the page, so that a proxy may serve the console under a path. */
function reopen({ response }: Exchange, cookie: string): void {
  response.writeHead(303, { location: './', 'set-cookie': cookie }).end();
}

async function sendFile(exchange: Exchange): Promise<void> {
  const file = FILES.get(exchange.route.replace(/^HEAD/, 'GET'));
  if (!file) throw notFound('Not found');
  exchange.send(200, file.type, await readFile(packagePath('dist/apps/console', file.name)));
}
