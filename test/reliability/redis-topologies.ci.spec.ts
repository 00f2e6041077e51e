import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '#settings';
import { itSurvivesRedisFaults } from './testing/redis-faults.js';

const folder = mkdtempSync(join(tmpdir(), 'floorkeeper-redis-tls-'));
const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
beforeAll(() => {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=redis';
  const args = [
    ...request.split(' '),
    '-addext',
    'subjectAltName=IP:127.0.0.1',
    '-out',
    cert,
    '-keyout',
    key,
  ];
  execFileSync('openssl', args, { stdio: 'pipe' });
});
afterAll(() => rmSync(folder, { recursive: true }));

function securityAsDocumented() {
  const manual = readFileSync(packagePath('docs/redis.md'), 'utf8');
  const [rule, sentinelRule] = [...manual.matchAll(/^user floorkeeper on >PASSWORD (.+)$/gm)].map(
    ([, text]) => text,
  );
  expect(sentinelRule).toBeDefined();
  return { tls: { ca: cert, cert, key }, rule, sentinelRule };
}

describe.each(['standalone', 'sentinel', 'cluster'] as const)('%s, with mutual TLS and an ACL user', (name) =>
  itSurvivesRedisFaults(name, securityAsDocumented),
);
