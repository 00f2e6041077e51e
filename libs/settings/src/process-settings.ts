import { SettingsError, type SettingsOf, type SettingTable } from './setting.js';
import { tokenFile } from './tokens.js';
import { oneOf, readableFile, text, token } from './values.js';

export const TLS_SETTINGS = {
  tlsCert: {
    parse: readableFile,
    help: 'PEM certificate for gRPC: a server certificate on a worker, a client certificate elsewhere',
  },
  tlsKey: { parse: readableFile, help: 'PEM private key of that certificate' },
  tlsCa: {
    parse: readableFile,
    help: "PEM authority that must have signed the peer's certificate; on a worker it turns mutual TLS on",
  },
} satisfies SettingTable;

export const TLS_CLIENT_SETTINGS = {
  ...TLS_SETTINGS,
  tlsServerName: { parse: text, help: "Name to expect in the worker's certificate, if not the one dialled" },
} satisfies SettingTable;

export const API_TOKEN_SETTING = {
  apiToken: { parse: token, secret: true, help: 'Bearer token for the API and the console' },
  apiTokenFile: {
    parse: tokenFile,
    // The token itself may have been given in place of the path.
    secret: true,
    help: 'In its place, a file of tokens that is reloaded. A worker accepts each line, and a client shows the first',
  },
} satisfies SettingTable;

/** What workers and relays both take. */
export const PROCESS_SETTINGS = {
  relayToken: { parse: token, secret: true, help: 'Bearer token that relays show to workers' },
  relayTokenFile: {
    parse: tokenFile,
    secret: true,
    help: 'In its place, a file of tokens that is reloaded. A worker accepts each line, and a relay shows the first',
  },
  logLevel: {
    parse: oneOf('debug', 'info', 'warn', 'error', 'silent'),
    default: 'info',
    help: 'debug, info, warn, error or silent',
  },
} satisfies SettingTable;

export function checkKeyPair({ tlsCert, tlsKey }: SettingsOf<typeof TLS_SETTINGS>): void {
  if ((tlsCert === undefined) !== (tlsKey === undefined)) {
    throw new SettingsError('FLOOR_TLS_CERT and FLOOR_TLS_KEY go together: set both or neither');
  }
}
