import { Body, Controller, Post, Req, Res } from '@nestjs/common';
import type { CookieOptions, Request, Response } from 'express';
import { ConsoleAccess, SESSION_COOKIE, SESSION_SECONDS } from './console-access.js';
import { noteOutcome } from './log-actions.js';
import { sendSignInPage } from './sign-in-page.js';

/** The cookie has no path and the address is relative, so that a proxy may serve the console under a path. */
function reopen({ headers }: Request, response: Response, session: string, seconds: number): void {
  const options: CookieOptions = {
    maxAge: seconds * 1000,
    path: '',
    httpOnly: true,
    sameSite: 'lax',
    secure: headers.origin?.startsWith('https:'),
  };
  response.cookie(SESSION_COOKIE, session, options).redirect(303, './');
}

@Controller()
export class SignInController {
  constructor(private readonly access: ConsoleAccess) {}

  @Post()
  signIn(@Body('token') token: unknown, @Req() request: Request, @Res() response: Response): void {
    const session = this.access.sessionFor(typeof token === 'string' ? token : '');
    noteOutcome(response, {
      outcome: session ? 'done' : 'unauthenticated',
      credential: this.access.signerOf(session),
    });
    if (session) reopen(request, response, session, SESSION_SECONDS);
    else sendSignInPage(response, { wrongToken: true });
  }

  @Post('sign-out')
  signOut(@Req() request: Request, @Res() response: Response): void {
    reopen(request, response, '', 0);
  }
}
