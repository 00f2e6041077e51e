import 'reflect-metadata';
import { createHttpApp, listenForHttp } from '#http';
import { type RunningService, runService } from '#runtime';
import { type Flags, readRelaySettings, type RelaySettings } from '#settings';
import { Relay } from './relay.js';
import { RelayModule } from './relay.module.js';

async function startRelay(settings: RelaySettings): Promise<RunningService> {
  const relay = new Relay(settings);
  const app = await createHttpApp(RelayModule.with(relay));
  const http = await listenForHttp(app, settings.httpListen);
  const { first, last } = settings.relayPorts;

  return {
    addresses: {
      http,
      relay_id: settings.relayId,
      media: settings.interfaces.map(({ advertise }) => advertise).join(', '),
      ports: `${first}-${last}`,
      udp: relay.context.udp.name,
    },
    stop: () => app.close(),
  };
}

export function main(flags: Flags): Promise<void> {
  const settings = readRelaySettings(flags);
  return runService('relay', settings.logLevel, () => startRelay(settings));
}
