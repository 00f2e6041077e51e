import { Metadata } from '@grpc/grpc-js';
import { Tokens } from '#settings';
import type { CallOptions, ClientOptions } from './client-options.js';

const RELOAD_INTERVAL = 1000;

/** The token that a client shows. */
export class Bearer {
  private readonly tokens: Tokens;
  private readAt = performance.now();

  constructor({ token, tokenFile }: ClientOptions) {
    this.tokens = new Tokens('token', token, tokenFile, 'tokenFile');
  }

  metadata({ traceparent, tracestate }: CallOptions): Metadata {
    if (performance.now() - this.readAt > RELOAD_INTERVAL) this.reload();
    const [token] = this.tokens.all;
    const metadata = new Metadata();
    if (token) metadata.set('authorization', `Bearer ${token}`);
    if (traceparent) metadata.set('traceparent', traceparent);
    if (traceparent && tracestate) metadata.set('tracestate', tracestate);
    return metadata;
  }

  /** Whether the file now has another token than the one that went with this metadata. */
  hasNewerThan(shown: Metadata): boolean {
    this.reload();
    return this.metadata({}).get('authorization')[0] !== shown.get('authorization')[0];
  }

  private reload(): void {
    this.readAt = performance.now();
    this.tokens.reload((problem) => process.emitWarning(`Floorkeeper keeps its previous token. ${problem}`));
  }
}
