import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { SettingsError, type SettingsOf, type TLS_SETTINGS } from '#settings';
import { log } from '#telemetry';

export interface Certificates {
  ca?: Buffer;
  cert?: Buffer;
  key?: Buffer;
}

/** The TLS files' contents. A renewal that is half written or broken leaves the last good set in use. */
export class CertificateFiles {
  private good: Certificates;
  private lastProblem = '';

  constructor(private readonly paths: SettingsOf<typeof TLS_SETTINGS>) {
    try {
      this.good = this.read();
    } catch (error) {
      throw new SettingsError(`The FLOOR_TLS_* files are not a usable set: ${(error as Error).message}`);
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
    if (ca && !ca.includes('-----END CERTIFICATE-----'))
      throw new Error('the authority file holds no PEM certificate');
    if (cert?.length === 0 || key?.length === 0) throw new Error('the certificate or key file is empty');
    createSecureContext(files);
    if (known) log.info('TLS files reloaded');
    return files;
  }
}
