import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { nestLogger, ProbeServer, type RunningService, runService } from '#runtime';
import { type Flags, formatHostPort, readRelaySettings, type RelaySettings } from '#settings';
import { createContext } from './create-context.js';
import { Relay } from './relay.js';
import { RelayModule } from './relay.module.js';

async function startRelay(settings: RelaySettings): Promise<RunningService> {
  const context = createContext(settings);
  const app = await NestFactory.createApplicationContext(RelayModule.with(context), {
    logger: nestLogger,
    abortOnError: false,
  });
  const relay = app.get(Relay);
  const probes = new ProbeServer({ whyNotReady: () => relay.whyNotReady() });
  const http = formatHostPort(await probes.listen(settings.httpListen));
  const { first, last } = settings.relayPorts;

  return {
    addresses: {
      http,
      relay_id: settings.relayId,
      media: settings.interfaces.map(({ advertise }) => advertise).join(', '),
      ports: `${first}-${last}`,
      udp: context.udp.name,
    },
    async stop() {
      await app.close();
      probes.close();
    },
  };
}

export function main(flags: Flags): Promise<void> {
  const settings = readRelaySettings(flags);
  return runService('relay', settings.logLevel, () => startRelay(settings));
}
