import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { Child } from '#local';
import { Terminal } from '../../support/terminal.js';

const SCRIPT = fileURLToPath(new URL('lend-sockets.js', import.meta.url));

/** A socket stays in the network namespace where it was made, so a test can borrow sockets from a host. */
export class HostAgent extends Child {
  private asking = Promise.resolve(undefined);

  /** `inHost` is the command that runs another in the namespace. */
  constructor([command, ...inHost]: string[]) {
    super(
      spawn(command, [...inHost, process.execPath, SCRIPT], { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] }),
    );
  }

  /** With `address` as the host's own address. It is closed with the call. */
  async terminal(call, id: string, address: string): Promise<Terminal> {
    const sockets = {};
    for (const channel of ['rtp', 'rtcp', 'floor']) sockets[channel] = await this.ask({ bind: address });
    const terminal = new Terminal(id, address, sockets);
    call.terminals.push(terminal);
    return terminal;
  }

  /** A loopback address here that leads to a TCP port as the host sees it. */
  async tunnel(host: string, port: number): Promise<string> {
    const server = createServer();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const address = `127.0.0.1:${server.address().port}`;
    await this.ask({ to: { host, port } }, server);
    server.close();
    return address;
  }

  /** One at a time, since an answer does not say what it is for. */
  private ask(request: object, handle?) {
    return (this.asking = this.asking.then(async () => {
      this.process.send(request, handle);
      const answer = await Promise.race([once(this.process, 'message'), this.exited]);
      if (!this.alive) throw new Error(this.output);
      return answer[1];
    }));
  }
}
