import { execFileSync } from 'node:child_process';

const ip = (line: string) => execFileSync('ip', line.split(' '));

/** Hosts in network namespaces of their own, on a bridge that leads nowhere else. */
export function useHosts(count: number) {
  const [hub, ...hosts] = Array.from({ length: count + 1 }, (_, index) => `talk-${process.pid}-${index}`);
  const made = [];

  beforeAll(() => {
    for (const name of [hub, ...hosts]) {
      ip(`netns add ${name}`);
      made.push(name);
    }
    ip(`-n ${hub} link add air up type bridge mcast_snooping 0`);
    hosts.forEach((host, index) => {
      ip(`-n ${hub} link add port${index} up master air type veth peer name radio netns ${host}`);
      ip(`-n ${host} address add 192.0.2.${index + 1}/24 dev radio`);
      ip(`-n ${host} address add 2001:db8::${index + 1}/64 dev radio nodad`);
      ip(`-n ${host} link set radio up`);
      ip(`-n ${host} route add 239.0.0.0/8 dev radio`);
    });
  });
  afterAll(() => {
    for (const name of made) ip(`netns delete ${name}`);
  });

  return hosts.map((host) => ['ip', 'netns', 'exec', host]);
}
