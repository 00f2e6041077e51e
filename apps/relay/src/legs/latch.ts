import ipaddr from 'ipaddr.js';
import type { Address } from '#udp';
import type { DestinationPolicy } from './destination-policy.js';

/** After a re-INVITE, packets that were on their way from the former address arrive within this time. */
const STRAGGLER_TIME = 2000;

const isAt = (address: Address | undefined, host: string, port: number) =>
  address?.port === port && address.host === host;

export const sameAddress = (one: Address | undefined, other: Address | undefined) =>
  other ? isAt(one, other.host, other.port) : one === undefined;

/** The system may spell an IPv6 address differently from the worker. One with a zone is in no SDP. */
const spelled = (host: string) =>
  host.includes(':') && !host.includes('%') ? ipaddr.process(host).toString() : host;

/** Where one of a leg's ports hears from and sends to (RFC 7362). */
export class Latch {
  /** Undefined while there is nowhere that the relay may send. */
  target?: Address;
  private declared?: Address;
  private signallingSource = '';
  /** Where SRTCP on the floor port has shown the participant to be. */
  private provenHost?: string;
  /** The socket that a re-INVITE gave up. Its last packets must not win the latch back. */
  private retired?: Address;
  /** Where the client was before a re-INVITE. A NAT may keep it there, so it is heard but proves nothing yet. */
  private former?: { address: Address; doubtedUntil: number };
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
    if (reopen) {
      this.provenHost = undefined;
      if (this.learnt) this.doubt(this.learnt);
    }
    if (this.declared && !sameAddress(this.declared, declared)) {
      this.retired = sameAddress(this.learnt, this.declared) ? this.learnt : undefined;
      this.learnt = undefined;
    }
    this.declared = declared;
    this.signallingSource = signallingSource;
    this.open ||= reopen || this.learnt === undefined;
    const target = this.learnt ?? declared;
    this.target = target && !this.policy.objection(target.host, target.port) ? target : undefined;
  }

  /** While it is, a packet from the learnt address changes nothing. */
  get closed(): boolean {
    return !this.open;
  }

  isLatchedTo(host: string, port: number): boolean {
    return isAt(this.learnt, host, port);
  }

  /** Whether the participant is expected at this host. */
  expects(host: string): boolean {
    return [this.declared?.host, this.signallingSource, this.provenHost].includes(spelled(host));
  }

  /** Whether a valid packet from there is the participant's. The first such packet closes the latch. */
  admits(host: string, port: number): boolean {
    if (!isAt(this.learnt, host, port)) return this.couldAdmit(host, port) && this.moveTo(host, port);
    this.open &&= this.isDoubted(host, port);
    return true;
  }

  couldAdmit(host: string, port: number): boolean {
    return this.open && !isAt(this.retired, host, port) && this.expects(host);
  }

  /** For an authenticated packet, wherever it came from. */
  moveTo(host: string, port: number): boolean {
    if (this.policy.objection(host, port)) return false;
    this.learnt = this.target = { host, port };
    this.open = this.isDoubted(host, port);
    this.onChange();
    return true;
  }

  /** The participant has proved on another port that it is at this host now. */
  reopenFor(host: string): void {
    this.provenHost = spelled(host);
    this.open = true;
    if (this.learnt) this.doubt(this.learnt);
  }

  private doubt(address: Address): void {
    this.former = { address, doubtedUntil: performance.now() + STRAGGLER_TIME };
  }

  private isDoubted(host: string, port: number): boolean {
    const { former } = this;
    return (
      former !== undefined && isAt(former.address, host, port) && performance.now() < former.doubtedUntil
    );
  }
}
