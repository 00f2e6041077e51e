import { ofKind, selects } from './chart.js';

export interface Endpoint {
  address: string;
  labels: Record<string, string>;
  ready?: boolean;
}

const setOf = (items: (string | number)[]) => `{ ${items.join(', ')} }`;

const chosen = (pods: Endpoint[], selector: { matchLabels?: object } = {}) =>
  pods.filter(({ labels }) => selects(selector.matchLabels ?? {}, labels)).map(({ address }) => address);

/** Each load balancer's address and ports, with the ready pods behind it. */
export function balancersOf(manifests, pods: Endpoint[]) {
  return ofKind(manifests, 'Service')
    .filter(({ spec }) => spec.type === 'LoadBalancer')
    .map(({ metadata, spec }) => ({
      address: spec.loadBalancerIP || metadata.annotations['example.org/address'],
      ports: spec.ports.filter(({ protocol }) => protocol === 'UDP').map(({ port }) => port),
      keepsSource: spec.externalTrafficPolicy === 'Local',
      backends: chosen(
        pods.filter(({ ready }) => ready),
        { matchLabels: spec.selector },
      ),
    }));
}

/** One direction of the network policies. They judge a flow's first packet, after its translation. */
function policyRules(manifests, pods: Endpoint[], direction: 'Ingress' | 'Egress'): string[] {
  const [own, other] = direction === 'Ingress' ? ['daddr', 'saddr'] : ['saddr', 'daddr'];
  return ofKind(manifests, 'NetworkPolicy').flatMap(({ spec }) => {
    const subjects = chosen(pods, spec.podSelector);
    if (!spec.policyTypes.includes(direction) || subjects.length === 0) return [];
    const subject = `ip ${own} ${setOf(subjects)}`;
    const allowed = (spec[direction.toLowerCase()] ?? []).flatMap(({ ports, from, to }) => {
      const peers = (from ?? to)?.flatMap(({ podSelector }) => chosen(pods, podSelector));
      if (peers?.length === 0) return [];
      return ports.map(({ protocol = 'TCP', port = 0, endPort = port || 65535 }) => {
        const range = port === endPort ? port : `${port}-${endPort}`;
        return `${subject} ${peers ? `ip ${other} ${setOf(peers)}` : ''} ${protocol.toLowerCase()} dport ${range} accept`;
      });
    });
    return [...allowed, `${subject} drop`];
  });
}

/** For nftables: what kube-proxy and a network plugin do on a node, between the pods and the `outside` range. */
export function nodeRules(manifests, pods: Endpoint[], outside: string): string {
  const balancers = balancersOf(manifests, pods).filter(({ backends }) => backends.length > 0);
  const chain = (name: string, hook: string, rules: string[]) =>
    [`chain ${name} {`, `type ${hook};`, ...rules, '}'].join('\n');
  const policy = (direction: 'Ingress' | 'Egress') =>
    chain(direction, 'filter hook forward priority filter', [
      'ct state established accept',
      ...policyRules(manifests, pods, direction),
    ]);
  return [
    'flush ruleset',
    'table ip node {',
    chain(
      'services',
      'nat hook prerouting priority dstnat',
      balancers.map(({ address, ports, backends }) => {
        const spread = setOf(backends.map((backend, index) => `${index} : ${backend}`));
        return `ip daddr ${address} udp dport ${setOf(ports)} dnat to numgen inc mod ${backends.length} map ${spread}`;
      }),
    ),
    chain('leaving', 'nat hook postrouting priority srcnat', [
      `ip daddr ${outside} masquerade`,
      ...balancers
        .filter(({ keepsSource }) => !keepsSource)
        .map(({ address }) => `ct original ip daddr ${address} masquerade`),
    ]),
    policy('Ingress'),
    policy('Egress'),
    '}',
  ].join('\n');
}
