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
  readSettings,
  type SettingTable,
  TLS_CLIENT_SETTINGS,
} from '#settings';
import { addSettingOptions } from './setting-options.js';

export const CLIENT_SETTINGS = {
  server: { parse: hostPort, default: '127.0.0.1:50051', help: "A worker's gRPC address" },
  ...API_TOKEN_SETTING,
  ...TLS_CLIENT_SETTINGS,
} satisfies SettingTable;

/** The flags of every command that calls the API. */
export function addClientOptions(command: Command): Command {
  return addSettingOptions(command, CLIENT_SETTINGS);
}

export function clientOptionsOf(flags: object): ClientOptions & { address: string } {
  // A shell that has moved the worker finds it there.
  const environment = { FLOOR_SERVER: process.env.FLOOR_GRPC_LISTEN, ...process.env };
  const settings = readSettings(CLIENT_SETTINGS, flags as Flags, environment);
  checkKeyPair(settings);
  const { tlsCa, tlsCert, tlsKey, tlsServerName: serverName } = settings;
  const [ca, cert, key] = [tlsCa, tlsCert, tlsKey].map((path) => (path ? readFileSync(path) : undefined));
  return {
    address: formatHostPort(settings.server),
    token: apiTokensOf(settings).all[0],
    tls: (ca ?? cert ?? serverName) ? { ca, cert, key, serverName } : undefined,
  };
}

export async function connect(flags: object): Promise<FloorClient> {
  const { createClient } = await import('#api');
  return createClient(clientOptionsOf(flags));
}
