import { All, Controller, Res } from '@nestjs/common';
import type { Response } from 'express';
import { answerProbe } from '#http';
import { Relay } from './relay.js';

/** For whatever moves the relay's address: a Kubernetes Service, or keepalived. */
@Controller()
export class ActivityController {
  constructor(private readonly relay: Relay) {}

  @All('activez')
  active(@Res() response: Response): void {
    answerProbe(response, this.relay.whyNotActive(), 'active');
  }
}
