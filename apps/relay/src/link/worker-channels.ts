import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { createSecureContext } from 'node:tls';
import { credentials, Metadata } from '@grpc/grpc-js';
import { MAX_LINK_MESSAGE, RelayLinkServiceClient } from '#link';
import { CertificateFiles, reloadTokens } from '#runtime';
import { formatHostPort, type HostPort, type RelaySettings, relayTokensOf, type Tokens } from '#settings';

/** Where the workers are, and how to connect to one. */
export class WorkerChannels {
  private readonly tokens: Tokens;
  private readonly addresses = new Map<HostPort, string[]>();
  private readonly resolving = new Set<HostPort>();
  private readonly files?: CertificateFiles;

  constructor(
    private readonly settings: RelaySettings,
    private readonly onProblem: (name: string, problem: string) => void,
  ) {
    this.tokens = relayTokensOf(settings);
    if (settings.tlsCa ?? settings.tlsCert ?? settings.tlsServerName)
      this.files = new CertificateFiles(settings);
  }

  /** For a link that is about to be opened: it shows the token that is first in the file now. */
  get metadata(): Metadata {
    reloadTokens('relay', this.tokens);
    const [token] = this.tokens.all;
    const metadata = new Metadata();
    if (token) metadata.set('authorization', `Bearer ${token}`);
    return metadata;
  }

  /** Each address from the last look-up, with the name that led to it. */
  targets(): Map<string, string> {
    const targets = new Map<string, string>();
    for (const worker of this.settings.workers) {
      const hosts = isIP(worker.host) ? [worker.host] : (this.addresses.get(worker) ?? []);
      for (const host of hosts) targets.set(formatHostPort({ ...worker, host }), worker.host);
    }
    return targets;
  }

  /** Rereads the TLS and token files, so that a bad renewal is logged before it is needed, and DNS, which nothing waits for. */
  refresh(): void {
    this.files?.current();
    reloadTokens('relay', this.tokens);
    for (const worker of this.settings.workers) {
      if (isIP(worker.host) || this.resolving.has(worker)) continue;
      this.resolving.add(worker);
      lookup(worker.host, { all: true })
        .then((found) =>
          this.addresses.set(
            worker,
            found.map(({ address }) => address),
          ),
        )
        .catch((error: unknown) => this.onProblem(worker.host, (error as Error).message))
        .finally(() => this.resolving.delete(worker));
    }
  }

  /** A new connection each time, which a load balancer can take to another worker. */
  connect(target: string, name: string): RelayLinkServiceClient {
    const tls = this.files?.current();
    const serverName = this.settings.tlsServerName ?? (isIP(name) ? undefined : name);
    return new RelayLinkServiceClient(
      target,
      // The authority need not be a root: it may be an intermediate, or the worker's own certificate.
      tls
        ? credentials.createFromSecureContext(createSecureContext({ ...tls, allowPartialTrustChain: true }))
        : credentials.createInsecure(),
      {
        'grpc.use_local_subchannel_pool': 1,
        'grpc.max_receive_message_length': MAX_LINK_MESSAGE,
        'grpc.enable_channelz': 0,
        'grpc.enable_retries': 0,
        'grpc.enable_http_proxy': 0,
        ...(tls && serverName && { 'grpc.ssl_target_name_override': serverName }),
      },
    );
  }
}
