import type { AddressInfo } from 'node:net';
import type { DynamicModule } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter, type NestExpressApplication } from '@nestjs/platform-express';
import { nestLogger } from '#runtime';
import { formatHostPort, type HostPort } from '#settings';

export async function createHttpApp(module: DynamicModule): Promise<NestExpressApplication> {
  const adapter = new ExpressAdapter();
  // Each path has one spelling, so a rule that names a path covers its route.
  adapter.enable('case sensitive routing');
  adapter.enable('strict routing');
  adapter.disable('x-powered-by');
  adapter.disable('etag');
  return NestFactory.create<NestExpressApplication>(module, adapter, {
    logger: nestLogger,
    abortOnError: false,
    bodyParser: false,
    // A stream to a browser never ends by itself.
    forceCloseConnections: true,
  });
}

/** Resolves to the address, with the port that was bound. */
export async function listenForHttp(app: NestExpressApplication, { host, port }: HostPort): Promise<string> {
  try {
    const server = await app.listen(port, host);
    return formatHostPort({ host, port: (server.address() as AddressInfo).port });
  } catch (error) {
    const { code = 'unknown' } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot listen on ${formatHostPort({ host, port })} (${code}): set FLOOR_HTTP_LISTEN`, {
      cause: error,
    });
  }
}
