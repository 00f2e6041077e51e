import 'reflect-metadata';
import { KeyObject, webcrypto } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as x509 from '@peculiar/x509';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const newKeys = () => webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
const pemOf = (certificate) => Buffer.from(`${certificate.toString('pem')}\n`);

/** A certificate authority that lives for one test file. */
export async function createAuthority(name: string) {
  const own = await newKeys();
  const validity = { notBefore: new Date(Date.now() - 3_600_000), signingAlgorithm: ALGORITHM };
  const root = await x509.X509CertificateGenerator.createSelfSigned(
    { ...validity, name: `CN=${name}`, keys: own, extensions: [new x509.BasicConstraintsExtension(true)] },
    webcrypto,
  );

  async function issue(commonName: string, ...names: string[]) {
    const { publicKey, privateKey } = await newKeys();
    const alternatives = names.map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value }));
    const certificate = await x509.X509CertificateGenerator.create(
      {
        ...validity,
        subject: commonName && `CN=${commonName}`,
        issuer: root.subject,
        publicKey,
        signingKey: own.privateKey,
        extensions:
          names.length > 0 ? [new x509.SubjectAlternativeNameExtension(alternatives, !commonName)] : [],
      },
      webcrypto,
    );
    const key = KeyObject.from(privateKey).export({ type: 'pkcs8', format: 'pem' });
    return { cert: pemOf(certificate), key: Buffer.from(key) };
  }
  return { ca: pemOf(root), issue };
}

/** Gives a function that writes a role's `ca`, `cert` and `key`, and returns the settings that name them. */
export function useTlsFiles() {
  const folder = mkdtempSync(join(tmpdir(), 'floorkeeper-tls-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (role: string, files: Record<string, Buffer | string>): Record<string, string> =>
    Object.fromEntries(
      Object.entries(files).map(([name, contents]) => {
        const path = join(folder, `${role}-${name}.pem`);
        writeFileSync(path, contents);
        return [`FLOOR_TLS_${name.toUpperCase()}`, path];
      }),
    );
}
