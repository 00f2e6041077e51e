import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import type { ClientOptions, FloorClient } from '#api';
import {
  API_TOKEN_SETTING,
  apiTokensOf,
  checkKeyPair,
  type Flags,
  formatHostPort,
  hostPort,
  listOf,
  readSettings,
  type SettingTable,
  TLS_CLIENT_SETTINGS,
} from '#settings';
import { addSettingOptions } from './setting-options.js';

export const CLIENT_SETTINGS = {
  server: {
    parse: listOf(hostPort),
    default: '127.0.0.1:50051',
    help: "Workers' gRPC addresses, separated by commas",
  },
  ...API_TOKEN_SETTING,
  ...TLS_CLIENT_SETTINGS,
} satisfies SettingTable;

const NOTICE_AFTER = 2000;

/** The flags of every command that calls the API. */
export function addClientOptions(command: Command): Command {
  // grpc-js cannot give up a connection that a silent host has left half made, which would keep the process for minutes.
  return addSettingOptions(command, CLIENT_SETTINGS).hook('postAction', () => {
    process.stdout.write('', () => process.exit());
  });
}

function clientSettingsOf(flags: object) {
  // A shell that has moved the worker finds it there.
  const environment = { FLOOR_SERVER: process.env.FLOOR_GRPC_LISTEN, ...process.env };
  const settings = readSettings(CLIENT_SETTINGS, flags as Flags, environment);
  checkKeyPair(settings);
  // For its complaints, which name the variables.
  apiTokensOf(settings);
  return settings;
}

export function clientOptionsOf(flags: object): ClientOptions & { address: string } {
  const settings = clientSettingsOf(flags);
  const { tlsCa, tlsCert, tlsKey, tlsServerName: serverName } = settings;
  const [ca, cert, key] = [tlsCa, tlsCert, tlsKey].map((path) => (path ? readFileSync(path) : undefined));
  return {
    address: settings.server.map(formatHostPort).join(', '),
    token: settings.apiToken,
    tokenFile: settings.apiTokenFile,
    tls: (ca ?? cert ?? serverName) ? { ca, cert, key, serverName } : undefined,
  };
}

/** A worker that is silent, or has lost Redis, is waited for. A person is told so. */
function noteIfSlow(client: FloorClient, address: string): void {
  const notice = setTimeout(() => console.error(`Waiting for the worker at ${address}...`), NOTICE_AFTER);
  const cancel = () => clearTimeout(notice);
  client.listRelays({}).then(cancel, cancel);
}

export async function connect(flags: object): Promise<FloorClient> {
  const options = clientOptionsOf(flags);
  if (options.tls) {
    // For its complaints. OpenSSL would pass over a broken authority, and the worker would get the blame.
    const { CertificateFiles } = await import('#runtime');
    new CertificateFiles(clientSettingsOf(flags));
    // grpc-js gives an IP address as the server's name, of which Node would warn on every run.
    process.noDeprecation = true;
  }
  const { createClient } = await import('#api');
  const client = createClient(options);
  if (process.stderr.isTTY) noteIfSlow(client, options.address);
  return client;
}
