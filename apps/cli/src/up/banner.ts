import { commandLine } from '../shell/command-line.js';

type Addresses = Partial<Record<string, string>>;

export function banner(redis: string, worker: Addresses, relay: Addresses): string {
  const { grpc = '', http = '' } = worker;
  const { media = '', ports = '', http: relayHttp = '' } = relay;
  const server = grpc === '127.0.0.1:50051' ? '' : ` --server ${grpc}`;
  return `
Floorkeeper is ready.

  Console    http://${http}/   (also /healthz, /readyz, /metrics)
  gRPC API   ${grpc}
  Relay      UDP ${ports} on ${media}; probes on http://${relayHttp}
  Redis      ${redis}

Next, open the console and hold a radio's button, or in another terminal:

  ${commandLine(`demo${server}`)}
  ${commandLine(`talk --call fire --id sip:alice@example.org${server}`)}
  ${commandLine(`calls${server}`)}

Ctrl-C stops everything.
`;
}
