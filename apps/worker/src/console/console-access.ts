import { createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { isLoopback, tidy } from '#settings';
import { Access, type Credential, mayOnlyLook } from '../access/access.js';
import { type DomainError, forbidden } from '../foundation/domain-error.js';
import { WorkerConfig } from '../foundation/worker-config.js';

export const SESSION_COOKIE = 'floorkeeper-session';
export const SESSION_SECONDS = 12 * 3600;
const SESSION = /^(\d{1,12})\.([\w-]{43})$/;
const OPEN_ROUTES = ['POST /', 'POST /sign-out'];

export const onlyLooks = ({ method }: Request) => method === 'GET' || method === 'HEAD';

const urlOf = (text: string) => (URL.canParse(text) ? new URL(text) : undefined);

const signatureOf = (token: string, expiry: number) =>
  createHmac('sha256', token).update(`console session until ${expiry}`).digest('base64url');

/** Browsers send Sec-Fetch-Site only to HTTPS and loopback addresses. Scripts send neither header. */
function isCrossSite({ origin, host, 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return origin !== undefined && urlOf(origin)?.host !== host?.toLowerCase();
}

function namesLoopback(host = ''): boolean {
  return isLoopback(urlOf(`http://${host}`)?.hostname.replace(/^\[|\]$/g, '') ?? '');
}

/** Who may use the console. A session is an expiry signed with a token, so it holds wherever that token does. */
@Injectable()
export class ConsoleAccess {
  constructor(
    private readonly config: WorkerConfig,
    private readonly access: Access,
  ) {}

  /** Throws unless the request may go on. A response that streams is cut off if its token is withdrawn. */
  check(request: Request, response: Response): void {
    const route = `${request.method} ${request.path}`;
    this.checkOrigin(route, request.headers);
    if (OPEN_ROUTES.includes(route)) return;
    const refusal = this.refusal(request);
    if (refusal) throw refusal;
    this.access.onNewTokens('api', response, () => {
      if (this.refusal(request)) response.destroy();
    });
  }

  get needsToken(): boolean {
    return this.access.needsToken('api');
  }

  /** A new session, if the token is right. */
  sessionFor(given: string): string | undefined {
    const token = tidy(given);
    if (this.access.tokenRefusal(`Bearer ${token}`, 'api')) return undefined;
    const expiry = Math.floor(Date.now() / 1000) + SESSION_SECONDS;
    return `${expiry}.${signatureOf(token, expiry)}`;
  }

  credentialOf({ headers, cookies }: Request): Credential | undefined {
    return this.signerOf(cookies[SESSION_COOKIE]) ?? this.access.credentialOf(headers.authorization, 'api');
  }

  /** The token that a session was opened with, while both hold. */
  signerOf(session: unknown): Credential | undefined {
    const [, expiry, signature] = SESSION.exec(typeof session === 'string' ? session : '') ?? [];
    if (!signature || Number(expiry) * 1000 < Date.now()) return undefined;
    return this.access.find('api', (token) =>
      timingSafeEqual(Buffer.from(signature), Buffer.from(signatureOf(token, Number(expiry)))),
    );
  }

  private refusal(request: Request): DomainError | undefined {
    const credential = this.credentialOf(request);
    if (!credential) return this.access.tokenRefusal(request.headers.authorization, 'api');
    return credential.role === 'read-only' && !onlyLooks(request) ? mayOnlyLook() : undefined;
  }

  /** What no credential can overcome. */
  private checkOrigin(route: string, headers: IncomingHttpHeaders): void {
    // Another site may link to the page, which changes nothing by being opened.
    if (route !== 'GET /' && isCrossSite(headers))
      throw forbidden('The console takes no requests from other sites');
    const { tlsCa, allowUnauthenticated } = this.config.settings;
    if (this.needsToken) return;
    if (tlsCa) {
      throw forbidden(
        'The API needs a client certificate, which the console cannot check. Set FLOOR_API_TOKEN to open the console',
      );
    }
    // A site that points its own name at 127.0.0.1 is the same origin to a browser, but sends that name.
    if (!allowUnauthenticated && !namesLoopback(headers.host))
      throw forbidden('Without FLOOR_API_TOKEN, the console answers only as localhost or a loopback address');
  }
}
