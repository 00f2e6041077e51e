import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Access, authorizationOf, mayOnlyLook } from '../access/access.js';
import type { DomainError } from '../foundation/domain-error.js';
import { beginAction, callOf, onlyReads } from './api-methods.js';

/** Keeps the API's door. NestJS makes an instance of its own of each guard, so the tokens cannot live here. */
@Injectable()
export class ApiGuard implements CanActivate {
  constructor(private readonly access: Access) {}

  canActivate(context: ExecutionContext): boolean {
    const refusal = this.refusal(context);
    if (!refusal) return true;
    if (!onlyReads(context)) beginAction(context, this.access)(refusal.kind);
    throw refusal;
  }

  private refusal(context: ExecutionContext): DomainError | undefined {
    const call = callOf(context);
    const refusal = this.access.refusal(call, 'api');
    if (refusal || onlyReads(context)) return refusal;
    const credential = this.access.credentialOf(authorizationOf(call), 'api');
    return credential?.role === 'read-only' ? mayOnlyLook() : undefined;
  }
}
