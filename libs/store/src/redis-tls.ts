import { isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions, createSecureContext } from 'node:tls';
import { CertificateFiles } from '#runtime';
import type { WorkerSettings } from '#settings';

type TlsSettings = Pick<WorkerSettings, 'redisCa' | 'redisCert' | 'redisKey' | 'redisServerName'>;

/** Shared by all of a worker's connections, so that a renewal is logged once. */
const knownFiles = new WeakMap<TlsSettings, CertificateFiles>();

function filesOf(settings: TlsSettings): CertificateFiles {
  const { redisCa: tlsCa, redisCert: tlsCert, redisKey: tlsKey } = settings;
  const files = knownFiles.get(settings) ?? new CertificateFiles({ tlsCa, tlsCert, tlsKey }, 'FLOOR_REDIS');
  knownFiles.set(settings, files);
  return files;
}

/** ioredis copies these for each connection that it makes, and so the files are read again each time. */
export function tlsOptions(settings: TlsSettings, host: string): ConnectionOptions {
  const files = filesOf(settings);
  const name = settings.redisServerName ?? host;
  return {
    get secureContext() {
      return createSecureContext(files.current());
    },
    // SNI has no place for an address (RFC 6066, section 3).
    servername: isIP(name) ? undefined : name,
    checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
  };
}
