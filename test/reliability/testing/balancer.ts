import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';

/** A round-robin TCP proxy on loopback. It checks no health, so it keeps offering a worker that is dead or frozen. */
export async function startBalancer(targets: string[]) {
  let turn = 0;
  const server = createServer({ noDelay: true }, (client) => {
    const [host, port] = targets[turn++ % targets.length].split(':');
    const target = connect({ host, port: Number(port), noDelay: true });
    for (const [from, to] of [
      [client, target],
      [target, client],
    ]) {
      from.on('error', () => undefined).on('close', () => to.destroy());
      from.pipe(to);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, close: () => server.close() };
}
