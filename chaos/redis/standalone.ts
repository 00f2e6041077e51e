import type { RedisNode } from './node.js';
import { addressList, type Failover, RedisTopology } from './topology.js';

export class Standalone extends RedisTopology {
  /** With no replica, the server takes its own place: from its log, or from an older backup. */
  override async failOver(key: string, { lostWrites, onPromoted }: Failover = {}): Promise<void> {
    const server = await this.masterOf(key);
    const restore = lostWrites && server.backUp();
    await lostWrites?.();
    await server.kill();
    restore?.();
    await this.rejoin(server);
    await onPromoted?.();
  }

  protected get location(): string {
    return `://${addressList(this.servers)}`;
  }

  protected async build(): Promise<void> {
    await this.addServer();
  }

  protected rejoin(failed: RedisNode): Promise<void> {
    return failed.start();
  }
}
