import { Body, Controller, Get, HttpCode, Post, Query, Res } from '@nestjs/common';
import type { Response } from 'express';
import { z } from 'zod';
import { Connection } from '#store';
import type { PlaygroundLine } from '#views';
import { PLAYGROUND_MODES } from '../playground/cast.js';
import { FRAME_OCTETS, MOST_FRAMES } from '../playground/frames.js';
import type { Page } from '../playground/playground-call.js';
import { Playground } from '../playground/playground.js';
import { LineStream } from './line-stream.js';

const PLAY = z.object({ mode: z.enum(PLAYGROUND_MODES) });
const RADIO = z.object({ callId: z.string(), page: z.int().default(0), radio: z.string() });
const BUTTON = RADIO.extend({
  held: z.boolean(),
  source: z.enum(['phrase', 'microphone']).default('phrase'),
});
const VOICE = RADIO.extend({
  sound: z
    .base64()
    .transform((text) => Buffer.from(text, 'base64'))
    .refine(
      ({ length }) => length % FRAME_OCTETS === 0 && length <= MOST_FRAMES * FRAME_OCTETS,
      `expected up to ${MOST_FRAMES} whole frames of ${FRAME_OCTETS} octets`,
    ),
});

/** The page's way to the simulated radios. */
@Controller('api/playground')
export class PlaygroundController {
  constructor(
    private readonly connection: Connection,
    private readonly playground: Playground,
  ) {}

  @Post()
  play(@Body({ schema: PLAY }) { mode }: z.output<typeof PLAY>, @Res() response: Response): Promise<void> {
    return this.stream(response, (page) => this.playground.run(mode, page));
  }

  @Get()
  join(@Res() response: Response, @Query('callId') callId = ''): Promise<void> {
    return this.stream(response, (page) => this.playground.join(callId, page));
  }

  @Post('button')
  @HttpCode(200)
  setButton(@Body({ schema: BUTTON }) button: z.output<typeof BUTTON>): object {
    this.playground.radio(button).setButton(button.page, button.held ? button.source : undefined);
    return {};
  }

  @Post('voice')
  @HttpCode(204)
  speak(@Body({ schema: VOICE }) voice: z.output<typeof VOICE>): void {
    this.playground.radio(voice).transmitter.speak(voice.page, voice.sound);
  }

  private stream(response: Response, inform: (page: Page) => Promise<void>): Promise<void> {
    const now = () => Math.round(this.connection.clock.now());
    return LineStream.serve<PlaygroundLine>(response, now, (stream) =>
      inform({
        closed: stream.closed,
        isBehind: () => response.writableNeedDrain,
        push: (line) => stream.push(line),
        write: (line, signal) => stream.write(line, signal),
      }),
    );
  }
}
