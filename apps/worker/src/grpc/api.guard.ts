import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Access, type IncomingCall } from '../access/access.js';

/** Keeps the API's door. NestJS makes an instance of its own of each guard, so the tokens cannot live here. */
@Injectable()
export class ApiGuard implements CanActivate {
  constructor(private readonly access: Access) {}

  canActivate(context: ExecutionContext): boolean {
    const refusal = this.access.refusal(context.getArgByIndex<IncomingCall>(2), 'api');
    if (refusal) throw refusal;
    return true;
  }
}
