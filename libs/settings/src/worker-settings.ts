import { bearerPlaces } from './bearers.js';
import { knownClients, wireProfile } from './known-clients.js';
import { API_TOKEN_SETTING, checkKeyPair, PROCESS_SETTINGS, TLS_SETTINGS } from './process-settings.js';
import { redisUrl } from './redis-url.js';
import { type Flags, readSettings, SettingsError, type SettingsOf, type SettingTable } from './setting.js';
import { apiTokensOf, readOnlyTokensOf, relayTokensOf, tokenFile } from './tokens.js';
import {
  duration,
  flag,
  formatHostPort,
  hostPort,
  integer,
  isLoopback,
  readableFile,
  text,
  token,
} from './values.js';

export const WORKER_SETTINGS = {
  redisUrl: {
    parse: redisUrl,
    default: 'redis://127.0.0.1:6379',
    secret: true,
    help: 'Redis to use: redis://, redis+sentinel:// or redis+cluster://, each also as rediss',
  },
  redisUsername: { parse: text, help: 'ACL user, if the URL names none' },
  redisPassword: { parse: text, secret: true, help: 'Password, if the URL holds none' },
  redisSentinelUsername: { parse: text, help: 'ACL user on the sentinels' },
  redisSentinelPassword: { parse: text, secret: true, help: 'Password on the sentinels' },
  redisCa: { parse: readableFile, help: "PEM authority of Redis's certificate" },
  redisCert: { parse: readableFile, help: 'PEM client certificate for Redis' },
  redisKey: { parse: readableFile, help: 'PEM private key of that certificate' },
  redisServerName: { parse: text, help: "Name to expect in Redis's certificate, if not the one dialled" },
  redisMinReplicas: {
    parse: integer(0, 100),
    default: '0',
    help: 'Replicas that must have a change by signalling before it is acknowledged',
  },
  redisTimeout: { parse: duration(50), default: '1s', help: 'How long a Redis command may take' },
  grpcListen: { parse: hostPort, default: '127.0.0.1:50051', help: 'Public API and relay link' },
  httpListen: { parse: hostPort, default: '127.0.0.1:8080', help: 'Probes, metrics and console' },
  ...API_TOKEN_SETTING,
  readOnlyToken: { parse: token, secret: true, help: 'A second bearer token, which may look and not act' },
  readOnlyTokenFile: {
    parse: tokenFile,
    secret: true,
    help: 'In its place, a file of such tokens that is reloaded',
  },
  ...TLS_SETTINGS,
  tlsRelayName: {
    parse: text,
    default: 'floorkeeper-relay',
    help: "Under mutual TLS, the common name or DNS name that marks a certificate as a relay's",
  },
  allowUnauthenticated: {
    parse: flag,
    default: 'false',
    help: 'Listen beyond loopback although anyone could then control calls',
  },
  wireProfile: {
    parse: wireProfile,
    default: 'audio-ssrc-fields',
    help: 'For participants that name none: audio-ssrc-fields, release-18 or minimal',
  },
  knownClients: {
    parse: knownClients,
    help: 'Further clients that need a wire profile, such as user-agent:Acme/1.=minimal, origin:acme=release-18',
  },
  bearers: {
    parse: bearerPlaces,
    help: 'MBMS bearers that signalling may register, such as north=239.10.0.1:40000, with @host:port for a gateway',
  },
  regroupLinger: {
    parse: duration(0),
    default: '30s',
    help: "How long a regrouped call's legs stay to answer with deny cause 8",
  },
  abandonAfter: {
    parse: duration(1000),
    default: '2h',
    help: 'Release a call after this long without a request about it or a packet from its radios',
  },
  relayTimeout: {
    parse: duration(1000),
    default: '5s',
    help: 'A relay that is silent for this long is lost',
  },
  eventRetention: { parse: duration(1000), default: '1h', help: 'How long events stay for WatchEvents' },
  maxCalls: { parse: integer(1, 1e9), default: '200000', help: 'Calls in the whole deployment' },
  maxSessions: {
    parse: integer(1, 1e9),
    default: '200000',
    help: 'Pre-established sessions in the whole deployment',
  },
  maxParticipants: { parse: integer(2, 100_000), default: '10000', help: 'Participants in one call' },
  maxBacklog: {
    parse: integer(1, 1e6),
    default: '5000',
    help: 'Inputs waiting in one worker before requests get deny cause 6',
  },
  requireRelay: {
    parse: flag,
    default: 'false',
    help: 'Report ready only while a relay is, as `up` does. Not for workers that relays find by readiness',
  },
  playground: {
    parse: flag,
    default: 'false',
    help: 'Let the console make calls of simulated radios, as `up` does',
  },
  shutdownDelay: {
    parse: duration(0),
    default: '0s',
    help: 'How long a stopping worker keeps serving while not ready, for load balancers to notice',
  },
  ...PROCESS_SETTINGS,
} satisfies SettingTable;

export type WorkerSettings = SettingsOf<typeof WORKER_SETTINGS>;

function checkReadOnlyTokens(settings: WorkerSettings): void {
  const readOnly = readOnlyTokensOf(settings).all;
  const api = apiTokensOf(settings).all;
  if (readOnly.length > 0 && api.length === 0)
    throw new SettingsError('FLOOR_READ_ONLY_TOKEN needs FLOOR_API_TOKEN, without which anyone may act');
  if ([...api, ...relayTokensOf(settings).all].some((other) => readOnly.includes(other))) {
    throw new SettingsError(
      'FLOOR_READ_ONLY_TOKEN must differ from FLOOR_API_TOKEN and FLOOR_RELAY_TOKEN, in their files too',
    );
  }
}

function checkAccess(settings: WorkerSettings): void {
  const { tlsCa, grpcListen, httpListen } = settings;
  const [api, relay] = [apiTokensOf(settings).all, relayTokensOf(settings).all];
  if (api.some((token) => relay.includes(token))) {
    throw new SettingsError(
      'FLOOR_API_TOKEN and FLOOR_RELAY_TOKEN must differ, in their files too, or each would open the other door',
    );
  }
  if (settings.allowUnauthenticated) return;
  const refuse = (listener: string, needs: string) =>
    new SettingsError(
      `${listener} is beyond loopback and has no authentication. Set ${needs}, or pass --allow-unauthenticated`,
    );
  if (!isLoopback(grpcListen.host) && !tlsCa && (api.length === 0 || relay.length === 0)) {
    throw refuse(
      `FLOOR_GRPC_LISTEN ${formatHostPort(grpcListen)}`,
      'FLOOR_API_TOKEN and FLOOR_RELAY_TOKEN, or FLOOR_TLS_CA for mutual TLS',
    );
  }
  if (!isLoopback(httpListen.host) && api.length === 0) {
    throw refuse(
      `FLOOR_HTTP_LISTEN ${formatHostPort(httpListen)}`,
      'FLOOR_API_TOKEN, which guards the console',
    );
  }
}

export function readWorkerSettings(flags: Flags, environment?: NodeJS.ProcessEnv): WorkerSettings {
  const settings = readSettings(WORKER_SETTINGS, flags, environment);
  checkKeyPair(settings);
  if (settings.tlsCa && !settings.tlsCert) {
    throw new SettingsError('FLOOR_TLS_CA turns mutual TLS on, which needs FLOOR_TLS_CERT and FLOOR_TLS_KEY');
  }
  checkReadOnlyTokens(settings);
  checkAccess(settings);
  return settings;
}
