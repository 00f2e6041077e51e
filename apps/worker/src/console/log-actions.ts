import type { Request, RequestHandler, Response } from 'express';
import { formatHostPort } from '#settings';
import type { Credential } from '../access/access.js';
import { type Action, logAction } from '../access/action-log.js';
import { type ConsoleAccess, onlyLooks } from './console-access.js';

type Note = Pick<Action, 'outcome' | 'credential'>;

const notes = new WeakMap<Response, Note>();

/** For whoever knows more of a request than that it was answered. */
export function noteOutcome(response: Response, note: Note): void {
  notes.set(response, note);
}

function logWhenOver(request: Request, response: Response, credential?: Credential): void {
  const { method, path, socket } = request;
  // A closed socket has forgotten its peer.
  const address = formatHostPort({ host: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 });
  response.once('close', () =>
    logAction({
      name: `${method} ${path}`,
      via: 'console',
      address,
      forwardedFor: request.get('x-forwarded-for'),
      credential,
      request: request.body,
      outcome: response.writableEnded ? 'done' : 'unanswered',
      routine: path.startsWith('/api/playground'),
      ...notes.get(response),
    }),
  );
}

/** Logs every request that is more than a look. It stands before all that can refuse one. */
export function logActions(access: ConsoleAccess): RequestHandler {
  return (request, response, next) => {
    if (!onlyLooks(request)) logWhenOver(request, response, access.credentialOf(request));
    next();
  };
}
