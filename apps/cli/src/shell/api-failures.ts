import { type ClientOptions, type ServiceError, Status } from '#api';
import { quote } from '#wire';
import { commandLine } from './command-line.js';
import { speaksTls } from './tls-probe.js';

type Dialled = ClientOptions & { address: string };

/** How the client begins when it has reached nobody, or has lost the worker that it had. */
const UNREACHED =
  /^(No connection established|Name resolution failed|Cannot connect to any worker|No answer from|Connection dropped)|ECONNRESET|EPIPE/;

/** Text from the network, which must not steer the terminal. */
const said = (text: string) => (/[\p{C}\p{Zl}\p{Zp}]/u.test(text) ? quote(text) : text);

/** A failure of the API in plain words: the cause, then the next step. Every command's errors pass through here. */
export async function explainFailure(error: ServiceError, dialled: Dialled): Promise<string> {
  const { code, details } = error;
  const worker = `The worker at ${dialled.address}`;
  if (code === Status.UNAUTHENTICATED) {
    const cause = (dialled.token ?? dialled.tokenFile) ? 'does not accept this token' : 'needs a token';
    return `${worker} ${cause}. Set FLOOR_API_TOKEN to the worker's value, or name a file that holds it in FLOOR_API_TOKEN_FILE.`;
  }
  if (code === Status.PERMISSION_DENIED) {
    return details.includes('FLOOR_TLS_RELAY_NAME')
      ? `${worker} takes this certificate for a relay's, which may not use the API. Give --tls-cert and --tls-key a client's.`
      : `${worker} lets this token look, but not act. Set FLOOR_API_TOKEN to the worker's full token.`;
  }
  if (code === Status.UNIMPLEMENTED)
    return `The server at ${dialled.address} does not know this request. It is an older worker, or no worker: upgrade it, or check --server.`;
  if (code === Status.UNAVAILABLE && details.startsWith('Redis'))
    return `${worker} cannot serve. ${said(details)}. Start Redis, or check the worker's FLOOR_REDIS_URL.`;
  if (code === Status.DEADLINE_EXCEEDED && !UNREACHED.test(details))
    return `${worker} did not answer in time. Try again, and look at its log.`;
  if ((code === Status.UNAVAILABLE || code === Status.DEADLINE_EXCEEDED) && UNREACHED.test(details)) {
    const lines = causesByAddress(details, dialled.address).map(([address, cause]) =>
      whyUnreached(address, cause, dialled),
    );
    return (await Promise.all(lines)).join('\n');
  }
  return said(details);
}

/** Of several workers, the client reports "ADDRESS: CAUSE; ADDRESS: CAUSE". */
function causesByAddress(details: string, addresses: string): [address: string, cause: string][] {
  if (!details.startsWith('Cannot connect to any worker')) return [[addresses, details]];
  const found = [...new Set(addresses.split(', '))].map((address) => ({
    address,
    at: details.indexOf(` ${address}: `),
  }));
  return found.map(({ address, at }, index) => [address, details.slice(at, found[index + 1]?.at)]);
}

/** grpc-js passes on only the text of the socket's error, so that is what tells the causes apart. */
async function whyUnreached(address: string, cause: string, { tls }: Dialled): Promise<string> {
  const worker = `The worker at ${address}`;
  const checkAddress = 'Check --server, and any firewall on the way.';

  if (cause.includes('ECONNREFUSED'))
    return `No worker answers at ${address}. Start one with "${commandLine('up')}", or name another with --server.`;
  if (/No answer from|ETIMEDOUT/.test(cause))
    return `No worker answers at ${address}: nothing came back in time. ${checkAddress}`;
  if (/E(HOST|NET)UNREACH/.test(cause))
    return `No worker answers at ${address}: there is no route to it. ${checkAddress}`;
  if (cause.includes('Name resolution failed'))
    return `No worker answers at ${address}: the host's name is not known. Check --server.`;

  if (/wrong version number|packet length too long/.test(cause))
    return `The server at ${address} does not use TLS. Leave out the --tls flags and FLOOR_TLS_ variables, or check --server.`;
  if (cause.includes('ERR_TLS_CERT_ALTNAME_INVALID')) {
    const [, name] = /(?:DNS:|cert's CN: |cert's list: )([\w*][\w*.:-]*\w)/.exec(cause) ?? [];
    return `${worker} has a certificate for ${name ?? 'another name'}, not for ${said(tls?.serverName ?? 'that address')}. Give the name in its certificate with --tls-server-name.`;
  }
  if (/certificate (has expired|is not yet valid)/.test(cause))
    return `${worker} has a certificate that has expired, or is not yet valid. Renew it, or set this machine's clock.`;
  if (/unable to (verify|get)|self.signed|signature failure/.test(cause))
    return `${worker} has a certificate that is not trusted. Give the authority that signed it with --tls-ca.`;

  // A server that hangs up gives no reason. Whether it speaks TLS at all decides what the reason can be.
  if (await speaksTls(address)) {
    if (!tls) return `${worker} uses TLS. Give the authority that signed its certificate with --tls-ca.`;
    return tls.cert
      ? `${worker} does not accept this client certificate. Give --tls-cert a valid one that the worker's FLOOR_TLS_CA has signed.`
      : `${worker} asks for a client certificate. Give one with --tls-cert and --tls-key.`;
  }
  if (cause.includes('Protocol error'))
    return `The server at ${address} does not speak gRPC. Give --server the worker's FLOOR_GRPC_LISTEN address, not its console's.`;
  return `No worker answers at ${address}: the connection was closed. Check --server, and look at the worker's log.`;
}
