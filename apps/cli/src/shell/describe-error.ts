import type { Command } from 'commander';
import type { ServiceError } from '#api';
import { clientOptionsOf } from './client-options.js';

const isFromApi = (error: unknown): error is ServiceError =>
  error instanceof Error && 'details' in error && 'metadata' in error;

/** What to tell the user of the error that ended a command. A command need only throw the API client's error as it is. */
export async function describeError(error: unknown, command: Command): Promise<string> {
  if (!isFromApi(error)) return error instanceof Error ? error.message : String(error);
  const { explainFailure } = await import('./api-failures.js');
  return explainFailure(error, clientOptionsOf(command.optsWithGlobals()));
}
