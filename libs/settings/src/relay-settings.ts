import { isIP } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { checkKeyPair, PROCESS_SETTINGS, TLS_CLIENT_SETTINGS } from './process-settings.js';
import { type Flags, readSettings, SettingsError, type SettingsOf, type SettingTable } from './setting.js';
import {
  addressPerFamily,
  addressRange,
  duration,
  flag,
  hostPort,
  id,
  integer,
  ipAddress,
  isWildcard,
  listOf,
  oneOf,
  portRange,
} from './values.js';

export const RELAY_SETTINGS = {
  workers: {
    parse: listOf(hostPort),
    default: '127.0.0.1:50051',
    help: 'Worker addresses, separated by commas. A name stands for all its addresses',
  },
  httpListen: { parse: hostPort, default: '127.0.0.1:8081', help: 'Probes and metrics' },
  relayId: {
    parse: id,
    help: 'Stable across restarts and unique in the deployment. Default: the host name',
  },
  relayBind: {
    parse: addressPerFamily,
    default: '127.0.0.1',
    help: 'Where the relay listens: one address, or one of each family. 127.0.0.1 brings ::1 with it',
  },
  relayAdvertise: {
    parse: addressPerFamily,
    help: 'What goes into SDP, one for each bound family. Default: the bound address',
  },
  relayTrunkAdvertise: {
    parse: ipAddress,
    help: 'Where other relays reach this one. Default: the first advertised address',
  },
  relayPorts: {
    parse: portRange,
    default: '10000-29999',
    help: 'UDP ports: the first two for the trunk, then three for each participant, shared once they run out',
  },
  relayMaxLegs: { parse: integer(1, 1e6), default: '25000', help: 'Participants on this relay' },
  relayAllow: {
    parse: listOf(addressRange),
    help: 'Address ranges that participants may be in. Default: any unicast address that is not loopback or link-local',
  },
  relayStrictLatch: {
    parse: flag,
    default: 'false',
    help: 'Move a latched port only for a re-INVITE or authentic SRTCP, and not for a known SSRC or after silence',
  },
  relayDrainTimeout: {
    parse: duration(0),
    default: '30s',
    help: 'How long a stopping relay waits for its participants to be moved',
  },
  relayUdp: {
    parse: oneOf('auto', 'native', 'dgram'),
    default: 'auto',
    help: "Sockets: native (the addon, or fail), dgram (Node's own), or auto (the addon if it is built)",
  },
  relayIoUring: {
    parse: flag,
    default: 'true',
    help: 'Let the addon fan voice out through io_uring where the kernel allows it',
  },
  relayVoiceDscp: {
    parse: integer(0, 63),
    default: '46',
    help: 'DSCP of RTP and of the trunk; 46 is EF. Needs the addon',
  },
  relayControlDscp: {
    parse: integer(0, 63),
    default: '40',
    help: 'DSCP of floor messages and RTCP; 40 is CS5. Needs the addon',
  },
  relayMulticastTtl: {
    parse: integer(1, 255),
    default: '16',
    help: "How many routers a bearer's multicast packets may cross, plus one",
  },
  maxFloorRate: {
    parse: integer(1, 1e6),
    default: '100',
    help: 'Packets a second on the floor port of one leg',
  },
  maxRtpRate: {
    parse: integer(1, 1e6),
    default: '1000',
    help: 'Packets a second on the RTP and RTCP ports of one leg',
  },
  ...TLS_CLIENT_SETTINGS,
  ...PROCESS_SETTINGS,
} satisfies SettingTable;

/** One address family that a relay serves. */
export interface RelayInterface {
  ipv6: boolean;
  bind: string;
  advertise: string;
}

type Given = SettingsOf<typeof RELAY_SETTINGS>;

export type RelaySettings = Given & {
  readonly relayId: string;
  readonly interfaces: RelayInterface[];
  readonly trunk: RelayInterface;
};

export function localAddresses(): string[] {
  return Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ address }) => address));
}

function interfacesOf({ relayBind, relayAdvertise = [] }: Given): RelayInterface[] {
  const bothLoopbacks = relayBind.join() === '127.0.0.1' && localAddresses().includes('::1');
  const bound = bothLoopbacks ? [...relayBind, '::1'] : relayBind;
  const stray = relayAdvertise.find((address) => !bound.some((bind) => isIP(bind) === isIP(address)));
  if (stray)
    throw new SettingsError(
      `FLOOR_RELAY_ADVERTISE has ${stray}, but FLOOR_RELAY_BIND has no address of that family`,
    );

  return bound.map((bind) => {
    const advertise = relayAdvertise.find((address) => isIP(address) === isIP(bind)) ?? bind;
    if (isWildcard(advertise)) {
      throw new SettingsError(
        `${advertise} cannot go into SDP: set FLOOR_RELAY_ADVERTISE to the address that radios reach`,
      );
    }
    return { ipv6: isIP(bind) === 6, bind, advertise };
  });
}

export function readRelaySettings(flags: Flags, environment?: NodeJS.ProcessEnv): RelaySettings {
  const given = readSettings(RELAY_SETTINGS, flags, environment);
  checkKeyPair(given);
  const interfaces = interfacesOf(given);
  const advertise = given.relayTrunkAdvertise;
  const trunk = interfaces.find(({ bind }) => advertise === undefined || isIP(bind) === isIP(advertise));
  if (!trunk)
    throw new SettingsError('FLOOR_RELAY_TRUNK_ADVERTISE must be of a family that FLOOR_RELAY_BIND has');
  return {
    ...given,
    relayId: given.relayId ?? hostname(),
    interfaces,
    trunk: { ...trunk, advertise: advertise ?? trunk.advertise },
  };
}
