import ipaddr from 'ipaddr.js';
import type { Address } from '#udp';
import type { DestinationPolicy } from './destination-policy.js';

const isAt = (address: Address | undefined, host: string, port: number) =>
  address?.port === port && address.host === host;

export const sameAddress = (one: Address | undefined, other: Address | undefined) =>
  other ? isAt(one, other.host, other.port) : one === undefined;

/** Where one of a leg's ports hears from and sends to (RFC 7362). */
export class Latch {
  /** Undefined while there is nowhere that the relay may send. */
  target?: Address;
  private declared?: Address;
  /** Where the client was before a re-INVITE moved it. Its last packets must not win the latch back. */
  private retired?: Address;
  private hosts: string[] = [];
  private open: boolean;

  constructor(
    private readonly policy: DestinationPolicy,
    private readonly onChange: () => void,
    public learnt?: Address,
  ) {
    this.open = learnt === undefined;
  }

  /** `reopen` is set for a re-INVITE. Until a packet comes, an unchanged client is still sent to where it was. */
  declare(declared: Address | undefined, signallingSource: string, reopen: boolean): void {
    if (this.declared && !sameAddress(this.declared, declared)) {
      this.retired = sameAddress(this.learnt, this.declared) ? this.learnt : undefined;
      this.learnt = undefined;
    }
    this.declared = declared;
    this.hosts = [declared?.host ?? '', signallingSource];
    this.open ||= reopen || this.learnt === undefined;
    const target = this.learnt ?? declared;
    this.target = target && !this.policy.objection(target.host, target.port) ? target : undefined;
  }

  isLatchedTo(host: string, port: number): boolean {
    return isAt(this.learnt, host, port);
  }

  /** Whether a valid packet from there is the participant's. The first such packet closes the latch. */
  admits(host: string, port: number): boolean {
    if (isAt(this.learnt, host, port)) {
      this.open = false;
      return true;
    }
    return this.couldAdmit(host, port) && this.moveTo(host, port);
  }

  couldAdmit(host: string, port: number): boolean {
    if (!this.open || isAt(this.retired, host, port)) return false;
    // The system may spell an IPv6 address differently from the worker.
    return this.hosts.includes(host.includes(':') ? ipaddr.process(host).toString() : host);
  }

  /** For an authenticated packet, wherever it came from. */
  moveTo(host: string, port: number): boolean {
    if (this.policy.objection(host, port)) return false;
    this.learnt = this.target = { host, port };
    this.open = false;
    this.onChange();
    return true;
  }

  /** The participant has proved on another port that it is at this host now. */
  reopenFor(host: string): void {
    this.hosts = [...this.hosts.slice(0, 2), ipaddr.process(host).toString()];
    this.open = true;
  }
}
