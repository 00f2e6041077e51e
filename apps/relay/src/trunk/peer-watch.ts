import { randomInt } from 'node:crypto';
import type { UnheardPeer } from '#link';
import { log } from '#telemetry';

/** Probes are counted and not timed, so a relay that has stood still blames nobody for it. */
const MOST_UNANSWERED = 8;

interface Peer<Call> {
  /** The next to carry a probe comes first. */
  calls: Set<Call>;
  /** The numbers of the last probe and the last echo. They start at random, so no old echo can be replayed. */
  sent: number;
  answered: number;
}

const isUnheard = ({ sent, answered }: Peer<unknown>) => sent - answered > MOST_UNANSWERED;

/**
 * Knows which of the relays that share a call with this one answer on the trunk. An answer needs both directions, so
 * both ends notice a cut in either. Relays have only their calls' keys in common, so the calls sign probes in turn.
 */
export class PeerWatch<Call> {
  private readonly peers = new Map<string, Peer<Call>>();

  get unheard(): UnheardPeer[] {
    return [...this.peers].flatMap(([relayId, peer]) =>
      isUnheard(peer) ? { relayId, spell: peer.answered } : [],
    );
  }

  share(relayId: string, call: Call): void {
    const first = randomInt(2 ** 47);
    const peer = this.peers.get(relayId) ?? { calls: new Set(), sent: first, answered: first };
    this.peers.set(relayId, peer);
    peer.calls.add(call);
  }

  /** The peer is remembered until the next round, since every change to a call's roster takes it out and back in. */
  unshare(relayId: string, call: Call): void {
    this.peers.get(relayId)?.calls.delete(call);
  }

  /** One for each peer. */
  *nextProbes(): Iterable<{ relayId: string; call: Call; number: number }> {
    for (const [relayId, peer] of this.peers) {
      const [call] = peer.calls;
      if (call === undefined) {
        this.peers.delete(relayId);
        continue;
      }
      peer.calls.delete(call);
      peer.calls.add(call);
      if (peer.sent - peer.answered === MOST_UNANSWERED)
        log.warn({ peer: relayId }, 'another relay does not answer on the trunk');
      yield { relayId, call, number: ++peer.sent };
    }
  }

  onEcho(relayId: string, number: number): void {
    const peer = this.peers.get(relayId);
    if (!peer || number <= peer.answered || number > peer.sent) return;
    if (isUnheard(peer)) log.info({ peer: relayId }, 'another relay answers on the trunk again');
    peer.answered = number;
  }
}
