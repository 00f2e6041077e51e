import { isUtf8 } from 'node:buffer';
import { StandardSchemaValidationPipe, UnsupportedMediaTypeException } from '@nestjs/common';
import type { NestExpressApplication } from '@nestjs/platform-express';
import cookieParser from 'cookie-parser';
import type { NextFunction, Request, Response } from 'express';
import helmet from 'helmet';
import { PROBE_PATHS } from '#http';
import { packagePath } from '#settings';
import { invalid } from '../foundation/domain-error.js';
import { ConsoleAccess } from './console-access.js';
import { logActions } from './log-actions.js';
import { MAX_BODY_OCTETS, RefusalFilter } from './refusal.filter.js';

const SELF = ["'self'"];
const NONE = ["'none'"];

const securityHeaders = helmet({
  contentSecurityPolicy: {
    useDefaults: false,
    directives: {
      defaultSrc: NONE,
      scriptSrc: SELF,
      styleSrc: SELF,
      imgSrc: SELF,
      connectSrc: SELF,
      formAction: SELF,
      baseUri: NONE,
      frameAncestors: NONE,
      requireTrustedTypesFor: ["'script'"],
    },
  },
  referrerPolicy: { policy: 'same-origin' },
  // The worker speaks plain HTTP, where browsers warn of the first two. The third is for the proxy to decide.
  crossOriginOpenerPolicy: false,
  originAgentCluster: false,
  strictTransportSecurity: false,
});

/** Another site's form cannot send this content type, and its scripts must ask first. */
function requireJson(request: Request, _response: Response, next: NextFunction): void {
  if (request.method === 'POST' && !request.is('json'))
    throw new UnsupportedMediaTypeException('Send "content-type: application/json"');
  next();
}

/** The parser would replace what it cannot read, and so turn one ID into another. */
function requireUtf8(_request: unknown, _response: unknown, body: Buffer): void {
  if (!isUtf8(body)) throw Object.assign(new Error('The body is not UTF-8'), { status: 400 });
}

const validation = new StandardSchemaValidationPipe({
  exceptionFactory: (issues) =>
    invalid(
      issues
        .map(({ path = [], message }) => `${path.map(String).join('.') || 'body'}: ${message}`)
        .join('; '),
    ),
});

/** What a request to the worker's HTTP port passes, in order, before it reaches a controller. */
export function mountConsole(app: NestExpressApplication): void {
  const access = app.get(ConsoleAccess);
  const body = { limit: MAX_BODY_OCTETS, inflate: false, verify: requireUtf8 };
  app.set('query parser', (query: string | null) => Object.fromEntries(new URLSearchParams(query ?? '')));
  app.use(securityHeaders, cookieParser(), logActions(access));
  // Not a guard, which would leave out the files and the paths that do not exist.
  app.use((request: Request, response: Response, next: NextFunction) => {
    response.set('cache-control', 'no-store');
    if (!PROBE_PATHS.includes(request.path)) access.check(request, response);
    next();
  });
  app.use('/api', requireJson);
  app.useBodyParser('json', { ...body, strict: false });
  app.useBodyParser('urlencoded', { ...body, type: () => true });
  app.useStaticAssets(packagePath('dist/apps/console'), { redirect: false });
  app.useGlobalPipes(validation);
  app.useGlobalFilters(new RefusalFilter());
}
