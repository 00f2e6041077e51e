import { applyDecorators, Controller, UseFilters, UseGuards, UseInterceptors } from '@nestjs/common';
import { GrpcMethod } from '@nestjs/microservices';
import type { UnaryMethod } from '#api';
import { AbandonedGuard } from './abandoned.guard.js';
import { ActionInterceptor } from './action.interceptor.js';
import { ApiGuard } from './api.guard.js';
import { StatusFilter } from './status.filter.js';
import { TelemetryInterceptor } from './telemetry.interceptor.js';

/** For a controller of unary methods. */
export const UnaryApi = () =>
  applyDecorators(
    Controller(),
    UseGuards(ApiGuard, AbandonedGuard),
    UseInterceptors(TelemetryInterceptor, ActionInterceptor),
    UseFilters(StatusFilter),
  );

export const Rpc = (method: UnaryMethod) => GrpcMethod('FloorControlService', method);
