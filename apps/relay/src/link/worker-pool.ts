import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { createSecureContext } from 'node:tls';
import { credentials, Metadata, status } from '@grpc/grpc-js';
import { LINK_VERSION, MAX_LINK_MESSAGE, type ProbeResponse, RelayLinkServiceClient } from '#link';
import { CertificateFiles, type Certificates } from '#runtime';
import { formatHostPort, type HostPort, type RelaySettings } from '#settings';
import { log } from '#telemetry';

export interface ProbedWorker extends ProbeResponse {
  client: RelayLinkServiceClient;
}

const PROBE_TIMEOUT = 1000;
/** Once one worker can serve, the others get only this long: one of them may be frozen. */
const STRAGGLER_TIME = 25;

/** The workers that a relay could link to. Channels stay open, so that a change of worker needs no handshake. */
export class WorkerPool {
  readonly metadata = new Metadata();
  private readonly clients = new Map<string, RelayLinkServiceClient>();
  private readonly addresses = new Map<HostPort, string[]>();
  private readonly resolving = new Set<HostPort>();
  private readonly files?: CertificateFiles;
  private certificates?: Certificates;
  private problem = '';

  constructor(private readonly settings: RelaySettings) {
    if (settings.relayToken) this.metadata.set('authorization', `Bearer ${settings.relayToken}`);
    if (settings.tlsCa ?? settings.tlsCert ?? settings.tlsServerName)
      this.files = new CertificateFiles(settings);
  }

  /** Those that answer, in this relay's link version. */
  probe(): Promise<ProbedWorker[]> {
    const clients = this.refreshClients();
    const answers: ProbedWorker[] = [];
    const problems: string[] = [];
    return new Promise((resolve) => {
      if (clients.length === 0) resolve([]);
      for (const client of clients) {
        client.probe({}, this.metadata, { deadline: Date.now() + PROBE_TIMEOUT }, (error, answer) => {
          if (error)
            problems.push(
              error.code === status.UNAVAILABLE ? error.details.replace(/\(\d{4}-.*?Z\)/, '') : error.details,
            );
          else if (answer.linkVersion !== LINK_VERSION)
            problems.push(
              `A worker speaks link version ${answer.linkVersion}, and this relay ${LINK_VERSION}`,
            );
          else {
            answers.push({ ...answer, client });
            if (answer.serving) setTimeout(() => resolve([...answers]), STRAGGLER_TIME);
          }
          if (answers.length + problems.length < clients.length) return;
          this.report(answers.length === 0 ? problems.sort()[0] : undefined);
          resolve(answers);
        });
      }
    });
  }

  close(): void {
    for (const client of this.clients.values()) client.close();
    this.clients.clear();
  }

  /** Closing a channel leaves a stream that is open on it alone. */
  private refreshClients(): RelayLinkServiceClient[] {
    const certificates = this.files?.current();
    if (certificates !== this.certificates) this.close();
    this.certificates = certificates;

    const wanted = new Map<string, string>();
    for (const worker of this.settings.workers) {
      for (const host of this.addressesOf(worker))
        wanted.set(formatHostPort({ ...worker, host }), worker.host);
    }
    for (const [target, client] of this.clients) {
      if (wanted.has(target)) continue;
      client.close();
      this.clients.delete(target);
    }
    for (const [target, name] of wanted)
      if (!this.clients.has(target)) this.clients.set(target, this.connect(target, name));
    return [...this.clients.values()];
  }

  /** Answers from the last look-up and starts the next, so that slow DNS never delays a change of worker. */
  private addressesOf(worker: HostPort): string[] {
    if (isIP(worker.host)) return [worker.host];
    if (!this.resolving.has(worker)) {
      this.resolving.add(worker);
      lookup(worker.host, { all: true })
        .then((found) =>
          this.addresses.set(
            worker,
            found.map(({ address }) => address),
          ),
        )
        .catch((error: unknown) => this.report((error as Error).message))
        .finally(() => this.resolving.delete(worker));
    }
    return this.addresses.get(worker) ?? [];
  }

  private connect(target: string, name: string): RelayLinkServiceClient {
    const tls = this.certificates;
    const serverName = this.settings.tlsServerName ?? (isIP(name) ? undefined : name);
    return new RelayLinkServiceClient(
      target,
      // The authority need not be a root: it may be an intermediate, or the worker's own certificate.
      tls
        ? credentials.createFromSecureContext(createSecureContext({ ...tls, allowPartialTrustChain: true }))
        : credentials.createInsecure(),
      {
        'grpc.initial_reconnect_backoff_ms': 100,
        'grpc.max_reconnect_backoff_ms': 250,
        'grpc.keepalive_time_ms': 10_000,
        'grpc.keepalive_timeout_ms': 5000,
        'grpc.keepalive_permit_without_calls': 1,
        'grpc.max_receive_message_length': MAX_LINK_MESSAGE,
        'grpc.enable_channelz': 0,
        'grpc.enable_retries': 0,
        'grpc.enable_http_proxy': 0,
        ...(tls && serverName && { 'grpc.ssl_target_name_override': serverName }),
      },
    );
  }

  private report(problem = ''): void {
    if (problem && problem !== this.problem) log.warn({ problem }, 'no worker in reach');
    this.problem = problem;
  }
}
