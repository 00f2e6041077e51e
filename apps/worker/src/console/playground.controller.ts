import { Body, Controller, HttpCode, Post, Res } from '@nestjs/common';
import type { Response } from 'express';
import { z } from 'zod';
import { Connection } from '#store';
import type { PlaygroundLine } from '#views';
import { PLAYGROUND_MODES } from '../playground/cast.js';
import { Playground } from '../playground/playground.js';
import { LineStream } from './line-stream.js';

const PLAY = z.object({ mode: z.enum(PLAYGROUND_MODES) });
const BUTTON = z.object({ callId: z.string(), radio: z.string(), held: z.boolean() });

/** The page's way to the simulated radios. */
@Controller('api/playground')
export class PlaygroundController {
  constructor(
    private readonly connection: Connection,
    private readonly playground: Playground,
  ) {}

  @Post()
  play(@Body({ schema: PLAY }) { mode }: z.output<typeof PLAY>, @Res() response: Response): Promise<void> {
    return this.stream(response, (stream) => this.playground.run(mode, stream));
  }

  @Post('button')
  @HttpCode(200)
  setButton(@Body({ schema: BUTTON }) button: z.output<typeof BUTTON>): object {
    this.playground.setButton(button);
    return {};
  }

  private stream(response: Response, produce: (stream: LineStream<PlaygroundLine>) => Promise<void>) {
    return LineStream.serve(response, () => Math.round(this.connection.clock.now()), produce);
  }
}
