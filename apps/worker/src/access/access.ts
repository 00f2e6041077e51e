import { createHash, timingSafeEqual } from 'node:crypto';
import type { PeerCertificate } from 'node:tls';
import type { Metadata } from '@grpc/grpc-js';
import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { WorkerConfig } from '../foundation/worker-config.js';
import { DomainError, forbidden } from '../foundation/domain-error.js';

export type Door = 'api' | 'relay';

export interface IncomingCall {
  metadata: Metadata;
  getAuthContext(): { sslPeerCertificate?: PeerCertificate };
}

/** Hashing first makes the lengths equal, so the comparison tells nothing of the token's length either. */
const hashOf = (token: string) => createHash('sha256').update(token).digest();

function namesOf(certificate: PeerCertificate | undefined): string[] {
  // A certificate with alternative names may have no subject.
  const { subject, subjectaltname = '' }: Partial<PeerCertificate> = certificate ?? {};
  const dnsNames = subjectaltname.split(', ').flatMap((name) => /^DNS:(.*)/.exec(name)?.[1] ?? []);
  return [subject?.CN ?? [], dnsNames].flat().map((name) => name.toLowerCase());
}

/** The API and the relay link are two doors, and no credential opens both. As a guard, it keeps the API's. */
@Injectable()
export class Access implements CanActivate {
  constructor(private readonly config: WorkerConfig) {}

  canActivate(context: ExecutionContext): boolean {
    const refusal = this.refusal(context.getArgByIndex<IncomingCall>(2), 'api');
    if (refusal) throw refusal;
    return true;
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
    return this.tokenRefusal(call.metadata.get('authorization')[0]?.toString(), door);
  }

  tokenRefusal(authorization: string | undefined, door: Door): DomainError | undefined {
    const { apiToken, relayToken } = this.config.settings;
    const expected = door === 'api' ? apiToken : relayToken;
    if (expected === undefined) return undefined;
    const given = /^\s*bearer\s+(\S+)\s*$/i.exec(authorization ?? '')?.[1];
    if (given !== undefined && timingSafeEqual(hashOf(given), hashOf(expected))) return undefined;
    const name = door === 'api' ? 'FLOOR_API_TOKEN' : 'FLOOR_RELAY_TOKEN';
    const problem =
      given === undefined ? `Send "authorization: Bearer" with ${name}` : `The bearer token is not ${name}`;
    return new DomainError('unauthenticated', problem);
  }
}
