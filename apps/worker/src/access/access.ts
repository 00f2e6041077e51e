import { createHash, timingSafeEqual } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { PeerCertificate } from 'node:tls';
import type { Metadata } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { onEveryBeat, reloadTokens } from '#runtime';
import { apiTokensOf, readOnlyTokensOf, relayTokensOf, type Tokens } from '#settings';
import { WorkerConfig } from '../foundation/worker-config.js';
import { DomainError, forbidden } from '../foundation/domain-error.js';

const RELOAD_INTERVAL = 1000;

export type Door = 'api' | 'relay';

const ROLES = { api: ['api', 'read-only'], relay: ['relay'] } as const;

/** An accepted token, in a form that may be logged. */
export interface Credential {
  role: Door | 'read-only';
  /** The start of its SHA-256, which tells the tokens of one file apart. */
  fingerprint: string;
}

export interface IncomingCall {
  metadata: Metadata;
  getPeer(): string;
  getAuthContext(): { sslPeerCertificate?: PeerCertificate };
}

/** Hashing first makes the lengths equal, so the comparison tells nothing of the token's length either. */
const hashOf = (token: string) => createHash('sha256').update(token).digest();

export const authorizationOf = ({ metadata }: IncomingCall) => metadata.get('authorization')[0]?.toString();

const bearerIn = (authorization = '') => /^\s*bearer\s+(\S+)\s*$/i.exec(authorization)?.[1];

export const mayOnlyLook = () =>
  forbidden('The read-only token may look and not act. This needs FLOOR_API_TOKEN');

function namesOf(certificate: PeerCertificate | undefined): string[] {
  // A certificate with alternative names may have no subject.
  const { subject, subjectaltname = '' }: Partial<PeerCertificate> = certificate ?? {};
  const dnsNames = subjectaltname.split(', ').flatMap((name) => /^DNS:(.*)/.exec(name)?.[1] ?? []);
  return [subject?.CN ?? [], dnsNames].flat().map((name) => name.toLowerCase());
}

/** The API and the relay link are two doors, and no credential opens both. */
@Injectable()
export class Access {
  private readonly tokens: Record<Credential['role'], Tokens>;
  private readonly reloads = new EventEmitter().setMaxListeners(0);

  constructor(private readonly config: WorkerConfig) {
    const api = apiTokensOf(config.settings);
    const readOnly = readOnlyTokensOf(config.settings);
    const relay = relayTokensOf(config.settings);
    this.tokens = { api, 'read-only': readOnly, relay };
    onEveryBeat(RELOAD_INTERVAL, () => {
      // Both before any stream is checked, so that one outlasts its token's move to the read-only file.
      const changed = [
        reloadTokens('api', api, readOnly, relay),
        reloadTokens('read-only', readOnly, api, relay),
      ];
      if (changed.includes(true)) this.reloads.emit('api');
      if (reloadTokens('relay', relay, api, readOnly)) this.reloads.emit('relay');
    });
  }

  needsToken(door: Door): boolean {
    return this.tokens[door].all.length > 0;
  }

  /** The first of the door's tokens that passes the test. */
  find(door: Door, test: (token: string) => boolean): Credential | undefined {
    for (const role of ROLES[door]) {
      const token = this.tokens[role].all.find(test);
      if (token !== undefined) return { role, fingerprint: hashOf(token).toString('hex', 0, 4) };
    }
    return undefined;
  }

  credentialOf(authorization: string | undefined, door: Door): Credential | undefined {
    const given = bearerIn(authorization);
    if (given === undefined) return undefined;
    return this.find(door, (token) => timingSafeEqual(hashOf(given), hashOf(token)));
  }

  /** Calls `recheck` whenever the door's tokens change, until the stream closes. */
  onNewTokens(door: Door, stream: EventEmitter, recheck: () => void): void {
    this.reloads.on(door, recheck);
    stream.once('close', () => this.reloads.off(door, recheck));
  }

  /** A stream lasts no longer than the token that opened it. */
  onWithdrawal(stream: IncomingCall & EventEmitter, door: Door, end: (refusal: DomainError) => void): void {
    const authorization = authorizationOf(stream);
    this.onNewTokens(door, stream, () => {
      if (this.tokenRefusal(authorization, door))
        end(new DomainError('unauthenticated', 'The bearer token has been withdrawn'));
    });
  }

  refusal(call: IncomingCall, door: Door): DomainError | undefined {
    const { tlsCa, tlsRelayName } = this.config.settings;
    if (
      tlsCa &&
      namesOf(call.getAuthContext().sslPeerCertificate).includes(tlsRelayName.toLowerCase()) !==
        (door === 'relay')
    ) {
      const rule =
        door === 'relay'
          ? 'A relay needs a certificate that names'
          : 'The API takes no certificate that names';
      return forbidden(`${rule} ${tlsRelayName} (FLOOR_TLS_RELAY_NAME)`);
    }
    return this.tokenRefusal(authorizationOf(call), door);
  }

  tokenRefusal(authorization: string | undefined, door: Door): DomainError | undefined {
    if (!this.needsToken(door) || this.credentialOf(authorization, door)) return undefined;
    const name = door === 'api' ? 'FLOOR_API_TOKEN' : 'FLOOR_RELAY_TOKEN';
    const problem =
      bearerIn(authorization) === undefined
        ? `Send "authorization: Bearer" with ${name}`
        : `The bearer token is not ${name}`;
    return new DomainError('unauthenticated', problem);
  }
}
