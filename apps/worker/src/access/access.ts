import { createHash, timingSafeEqual } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { PeerCertificate } from 'node:tls';
import type { Metadata } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { onEveryBeat, reloadTokens } from '#runtime';
import { apiTokensOf, relayTokensOf, type Tokens } from '#settings';
import { WorkerConfig } from '../foundation/worker-config.js';
import { DomainError, forbidden } from '../foundation/domain-error.js';

const RELOAD_INTERVAL = 1000;

export type Door = 'api' | 'relay';

export interface IncomingCall {
  metadata: Metadata;
  getAuthContext(): { sslPeerCertificate?: PeerCertificate };
}

/** Hashing first makes the lengths equal, so the comparison tells nothing of the token's length either. */
const hashOf = (token: string) => createHash('sha256').update(token).digest();

const authorizationOf = ({ metadata }: IncomingCall) => metadata.get('authorization')[0]?.toString();

function namesOf(certificate: PeerCertificate | undefined): string[] {
  // A certificate with alternative names may have no subject.
  const { subject, subjectaltname = '' }: Partial<PeerCertificate> = certificate ?? {};
  const dnsNames = subjectaltname.split(', ').flatMap((name) => /^DNS:(.*)/.exec(name)?.[1] ?? []);
  return [subject?.CN ?? [], dnsNames].flat().map((name) => name.toLowerCase());
}

/** The API and the relay link are two doors, and no credential opens both. */
@Injectable()
export class Access {
  private readonly tokens: Record<Door, Tokens>;
  private readonly reloads = new EventEmitter().setMaxListeners(0);

  constructor(private readonly config: WorkerConfig) {
    const api = apiTokensOf(config.settings);
    const relay = relayTokensOf(config.settings);
    this.tokens = { api, relay };
    onEveryBeat(RELOAD_INTERVAL, () => {
      if (reloadTokens('api', api, relay)) this.reloads.emit('api');
      if (reloadTokens('relay', relay, api)) this.reloads.emit('relay');
    });
  }

  /** Empty if the door needs none. */
  tokensOf(door: Door): readonly string[] {
    return this.tokens[door].all;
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
    const accepted = this.tokensOf(door);
    if (accepted.length === 0) return undefined;
    const given = /^\s*bearer\s+(\S+)\s*$/i.exec(authorization ?? '')?.[1];
    if (given !== undefined && accepted.some((token) => timingSafeEqual(hashOf(given), hashOf(token))))
      return undefined;
    const name = door === 'api' ? 'FLOOR_API_TOKEN' : 'FLOOR_RELAY_TOKEN';
    const problem =
      given === undefined ? `Send "authorization: Bearer" with ${name}` : `The bearer token is not ${name}`;
    return new DomainError('unauthenticated', problem);
  }
}
