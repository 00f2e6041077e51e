import { createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { isLoopback, tidy } from '#settings';
import { Access } from '../api/access.js';
import { ApiError } from '../api/api-error.js';
import { WorkerConfig } from '../worker-config.js';
import type { Exchange } from './exchange.js';

const COOKIE = 'floorkeeper-session';
const SESSION = new RegExp(`(?:^|;\\s*)${COOKIE}=(\\d{1,12})\\.([\\w-]{43})(?:;|$)`);
const SESSION_SECONDS = 12 * 3600;

const forbidden = (message: string) => new ApiError(status.PERMISSION_DENIED, message);
const urlOf = (text: string) => (URL.canParse(text) ? new URL(text) : undefined);

const signatureOf = (token: string, expiry: number) =>
  createHmac('sha256', token).update(`console session until ${expiry}`).digest('base64url');

function cookie(value: string, seconds: number, { origin }: IncomingHttpHeaders): string {
  const secure = origin?.startsWith('https:') ? '; Secure' : '';
  return `${COOKIE}=${value}; Max-Age=${seconds}; HttpOnly; SameSite=Lax${secure}`;
}

/** Browsers send Sec-Fetch-Site only to HTTPS and loopback addresses. Scripts send neither header. */
function isCrossSite({ origin, host, 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return origin !== undefined && urlOf(origin)?.host !== host?.toLowerCase();
}

function namesLoopback(host = ''): boolean {
  return isLoopback(urlOf(`http://${host}`)?.hostname.replace(/^\[|\]$/g, '') ?? '');
}

/** Who may use the console. A session is an expiry signed with the token, so every worker accepts it. */
@Injectable()
export class ConsoleAccess {
  constructor(
    private readonly config: WorkerConfig,
    private readonly access: Access,
  ) {}

  /** What no credential can overcome. */
  checkOrigin({ route, request: { headers } }: Exchange): void {
    // Another site may link to the page, which changes nothing by being opened.
    if (route !== 'GET /' && isCrossSite(headers))
      throw forbidden('The console takes no requests from other sites');
    const { apiToken, tlsCa, allowUnauthenticated } = this.config.settings;
    if (apiToken !== undefined) return;
    if (tlsCa) {
      throw forbidden(
        'The API needs a client certificate, which the console cannot check. Set FLOOR_API_TOKEN to open the console',
      );
    }
    // A site that points its own name at 127.0.0.1 is the same origin to a browser, but sends that name.
    if (!allowUnauthenticated && !namesLoopback(headers.host))
      throw forbidden('Without FLOOR_API_TOKEN, the console answers only as localhost or a loopback address');
  }

  credentialRefusal(headers: IncomingHttpHeaders): ApiError | undefined {
    return this.hasSession(headers) ? undefined : this.access.tokenRefusal(headers.authorization, 'api');
  }

  /** The cookie of a new session, if the token is right. */
  signIn(given: string, headers: IncomingHttpHeaders): string | undefined {
    const token = tidy(given);
    if (this.access.tokenRefusal(`Bearer ${token}`, 'api')) return undefined;
    const expiry = Math.floor(Date.now() / 1000) + SESSION_SECONDS;
    return cookie(`${expiry}.${signatureOf(token, expiry)}`, SESSION_SECONDS, headers);
  }

  signOut(headers: IncomingHttpHeaders): string {
    return cookie('', 0, headers);
  }

  private hasSession(headers: IncomingHttpHeaders): boolean {
    const { apiToken } = this.config.settings;
    const [, expiry, signature] = SESSION.exec(headers.cookie ?? '') ?? [];
    if (apiToken === undefined || !signature || Number(expiry) * 1000 < Date.now()) return false;
    return timingSafeEqual(Buffer.from(signature), Buffer.from(signatureOf(apiToken, Number(expiry))));
  }
}
