import { experimental, ServerCredentials } from '@grpc/grpc-js';
import { CertificateFiles, type Certificates } from '#runtime';
import type { WorkerSettings } from '#settings';

const RELOAD_INTERVAL = 1000;

/** grpc-js's own file watcher would serve a half-written renewal, and so refuse everyone. */
class CheckedCertificates implements experimental.CertificateProvider {
  private readonly listeners = new Map<unknown, (files: Certificates) => void>();
  private files: Certificates;

  constructor(source: CertificateFiles) {
    this.files = source.current();
    setInterval(() => {
      const files = source.current();
      if (files === this.files) return;
      this.files = files;
      for (const notify of this.listeners.values()) notify(files);
    }, RELOAD_INTERVAL).unref();
  }

  addCaCertificateListener(listener: experimental.CaCertificateUpdateListener): void {
    this.add(listener, ({ ca }) => listener(ca ? { caCertificate: ca } : null));
  }

  addIdentityCertificateListener(listener: experimental.IdentityCertificateUpdateListener): void {
    this.add(listener, ({ cert, key }) =>
      listener(cert && key ? { certificate: cert, privateKey: key } : null),
    );
  }

  removeCaCertificateListener(listener: unknown): void {
    this.listeners.delete(listener);
  }

  removeIdentityCertificateListener(listener: unknown): void {
    this.listeners.delete(listener);
  }

  private add(listener: unknown, notify: (files: Certificates) => void): void {
    this.listeners.set(listener, notify);
    process.nextTick(notify, this.files);
  }
}

export function serverCredentials(settings: WorkerSettings): ServerCredentials {
  if (!settings.tlsCert) return ServerCredentials.createInsecure();
  const provider = new CheckedCertificates(new CertificateFiles(settings));
  const mutual = settings.tlsCa !== undefined;
  // grpc-js takes the identity first and the authority second, whatever its parameters are called.
  const authority = (mutual ? provider : null) as experimental.CertificateProvider | null;
  return experimental.createCertificateProviderServerCredentials(provider, authority, mutual);
}
