import { All, Controller, Res } from '@nestjs/common';
import type { Response } from 'express';
import { renderMetrics } from '#telemetry';

export const PROBE_PATHS = ['/healthz', '/readyz', '/metrics'];

/** Each app provides one. */
export abstract class Readiness {
  /** Why the process is not ready, if it is not. */
  abstract whyNotReady(): string | undefined;
}

export function answerProbe(response: Response, objection: string | undefined, otherwise: string): void {
  response
    .status(objection ? 503 : 200)
    .type('text')
    .send(`${objection ?? otherwise}\n`);
}

/** These need no token, and show no call or user. */
@Controller()
export class ProbesController {
  constructor(private readonly readiness: Readiness) {}

  @All('healthz')
  health(@Res() response: Response): void {
    response.type('text').send('ok\n');
  }

  @All('readyz')
  ready(@Res() response: Response): void {
    answerProbe(response, this.readiness.whyNotReady(), 'ready');
  }

  @All('metrics')
  async metrics(@Res() response: Response): Promise<void> {
    const { body, contentType } = await renderMetrics();
    // `send` would rewrite the type's parameters.
    response.setHeader('content-type', contentType).end(body);
  }
}
