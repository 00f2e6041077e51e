import { randomBytes, X509Certificate } from 'node:crypto';
import { type Child, PortClaims, ServiceChild, startRedis } from '#local';
import { CertificateFiles } from '#runtime';
import {
  type Flags,
  formatHostPort,
  givenText,
  readRelaySettings,
  readWorkerSettings,
  SettingsError,
  variableOf,
} from '#settings';
import { unknownVariables } from '../shell/unknown-variables.js';
import { banner } from './banner.js';
import { checkFree, checkRedis, onLoopback } from './checks.js';
import { readable } from './readable-log.js';

/** The relay dials loopback, which a real certificate does not name. */
function nameIn(pem: Buffer): string | undefined {
  const { subjectAltName = '', subject = '' } = new X509Certificate(pem) as Partial<X509Certificate>;
  const name = /(?:DNS|IP Address):([^,]+)/.exec(subjectAltName) ?? /^CN=(.+)$/m.exec(subject);
  return name?.[1]?.replace('*', 'up');
}

/** Flags become variables, which keeps tokens out of the children's command lines. */
function environments(names: string[], flags: Flags): Record<'worker' | 'relay', NodeJS.ProcessEnv> {
  const given = Object.fromEntries(
    names.map((name) => [variableOf(name), givenText(name, flags, process.env)]),
  );
  const worker: NodeJS.ProcessEnv = { ...process.env, ...given, FLOOR_REQUIRE_RELAY: 'true' };
  // They have been warned of, and each child would warn again.
  for (const name of unknownVariables(worker)) worker[name] = undefined;
  worker.FLOOR_PLAYGROUND ??= 'true';
  // Only its own relay needs to know the token, and the link must not be the one door left open.
  if ((worker.FLOOR_API_TOKEN ?? worker.FLOOR_API_TOKEN_FILE) && !worker.FLOOR_RELAY_TOKEN_FILE)
    worker.FLOOR_RELAY_TOKEN ??= randomBytes(24).toString('base64url');

  const { grpcListen, tlsCa, tlsCert, tlsKey } = readWorkerSettings({}, worker);
  if (tlsCa)
    throw new SettingsError(
      'Mutual TLS needs a certificate for each role: run "floorkeeper worker" and "floorkeeper relay"',
    );
  const { cert } = new CertificateFiles({ tlsCa, tlsCert, tlsKey }).current();
  const relay: NodeJS.ProcessEnv = {
    ...Object.fromEntries(Object.entries(worker).filter(([name]) => !name.startsWith('FLOOR_REDIS_'))),
    FLOOR_WORKERS: formatHostPort(onLoopback(grpcListen)),
    FLOOR_HTTP_LISTEN: '127.0.0.1:0',
    FLOOR_RELAY_DRAIN_TIMEOUT: '0',
    // The relay trusts exactly the worker's own certificate file.
    FLOOR_TLS_CA: tlsCert,
    FLOOR_TLS_SERVER_NAME: cert && (worker.FLOOR_TLS_SERVER_NAME ?? nameIn(cert)),
    FLOOR_TLS_CERT: undefined,
    FLOOR_TLS_KEY: undefined,
    FLOOR_API_TOKEN: undefined,
    FLOOR_API_TOKEN_FILE: undefined,
    FLOOR_READ_ONLY_TOKEN: undefined,
    FLOOR_READ_ONLY_TOKEN_FILE: undefined,
  };
  readRelaySettings({}, relay);
  return { worker, relay };
}

/** For people on a terminal, and as JSON for anything else. */
function printLog(line: string): void {
  const { stdout } = process;
  console.log(stdout.isTTY ? readable(line, stdout.hasColors()) : line);
}

/** Resolves after a signal, and rejects if one of the processes ends by itself. Either way all are stopped. */
export async function up(names: string[], flags: Flags): Promise<void> {
  const env = environments(names, flags);
  const { grpcListen, httpListen } = readWorkerSettings({}, env.worker);
  await checkFree(grpcListen, httpListen);
  const ports = new PortClaims();
  const children: Child[] = [];
  const interrupted = new Promise<void>((resolve) => {
    // Under npm, one Ctrl-C arrives twice.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });

  const run = async () => {
    const givenRedis = env.worker.FLOOR_REDIS_URL;
    let redis = 'as FLOOR_REDIS_URL says';
    if (!givenRedis) {
      const port = await ports.tcp();
      children.push(await startRedis(port));
      redis = env.worker.FLOOR_REDIS_URL = `redis://127.0.0.1:${port}`;
    }
    const worker = await ServiceChild.start('worker', { env: env.worker, onLog: printLog });
    children.push(worker);
    if (givenRedis) await checkRedis(worker, givenRedis);
    const relay = await ServiceChild.start('relay', { env: env.relay, onLog: printLog });
    children.push(relay);
    await Promise.all([relay.ready(), worker.ready()]);
    console.log(banner(redis, worker.addresses, relay.addresses));

    const ended = await Promise.race(children.map((child) => child.exited.then(() => child)));
    throw new Error(`${ended === worker ? 'The worker' : ended === relay ? 'The relay' : 'Redis'} stopped`);
  };

  try {
    await Promise.race([run(), interrupted]);
  } finally {
    for (const child of children.toReversed()) await child.stop();
  }
  // A start-up that was interrupted may still be under way.
  process.exit(0);
}
