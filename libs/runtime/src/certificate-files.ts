import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { SettingsError, type SettingsOf, type TLS_SETTINGS } from '#settings';
import { log } from '#telemetry';

export interface Certificates {
  ca?: Buffer;
  cert?: Buffer;
  key?: Buffer;
}

/** OpenSSL would take a bundle up to where it is cut off, and say nothing. */
function certificatesIn(pem: Buffer, variable: string): X509Certificate[] {
  const text = pem.toString();
  const blocks = text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  if (text.split('-----BEGIN CERT').length - 1 > blocks.length) throw new Error(`${variable} is cut short`);
  if (blocks.length === 0) throw new Error(`${variable} holds no PEM certificate`);
  return blocks.map((block) => new X509Certificate(block));
}

function checkSet({ ca, cert, key }: Certificates, prefix: string): void {
  if (ca) certificatesIn(ca, `${prefix}_CA`);
  if (cert && key) {
    const [own] = certificatesIn(cert, `${prefix}_CERT`);
    if (!/-----END [A-Z ]*PRIVATE KEY-----/.test(key.toString()))
      throw new Error(`${prefix}_KEY holds no whole PEM private key`);
    if (key.includes('ENCRYPTED')) throw new Error(`${prefix}_KEY must have no passphrase`);
    // OpenSSL compares them only if they are of one algorithm.
    if (!own?.checkPrivateKey(createPrivateKey(key)))
      throw new Error(`${prefix}_KEY is not the key of ${prefix}_CERT`);
  }
  createSecureContext({ ca, cert, key });
}

/** The TLS files' contents. A renewal that is half written or broken leaves the last good set in use. */
export class CertificateFiles {
  private good: Certificates;
  private lastProblem = '';

  /** `prefix` is that of the variables which name the files. */
  constructor(
    private readonly paths: Pick<SettingsOf<typeof TLS_SETTINGS>, 'tlsCa' | 'tlsCert' | 'tlsKey'>,
    private readonly prefix = 'FLOOR_TLS',
  ) {
    try {
      this.good = this.read();
    } catch (error) {
      throw new SettingsError(`The ${prefix}_* files are not a usable set: ${(error as Error).message}`);
    }
  }

  /** Returns the same object for as long as the contents are the same. */
  current(): Certificates {
    try {
      this.good = this.read(this.good);
      this.lastProblem = '';
    } catch (error) {
      const problem = (error as Error).message;
      if (problem !== this.lastProblem)
        log.warn({ problem }, 'TLS files are not usable; keeping the previous ones');
      this.lastProblem = problem;
    }
    return this.good;
  }

  private read(known?: Certificates): Certificates {
    const { tlsCa, tlsCert, tlsKey } = this.paths;
    const [ca, cert, key] = [tlsCa, tlsCert, tlsKey].map((path) => (path ? readFileSync(path) : undefined));
    const files = { ca, cert, key };
    if (
      known &&
      (['ca', 'cert', 'key'] as const).every((name) => files[name]?.toString() === known[name]?.toString())
    ) {
      return known;
    }
    checkSet(files, this.prefix);
    if (known) log.info('TLS files reloaded');
    return files;
  }
}
