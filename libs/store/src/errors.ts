/** Redis did not answer, or cannot serve now. */
export class StoreUnavailableError extends Error {
  constructor(cause?: unknown) {
    super(`Redis is unavailable${cause instanceof Error ? `: ${cause.message}` : ''}`, { cause });
  }
}

/** The commit may or may not have happened. */
export class UnconfirmedCommitError extends StoreUnavailableError {}

export class NewerFormatError extends Error {
  constructor(callId: string, format: string, known: number) {
    super(
      `Call ${JSON.stringify(callId)} is stored in format ${format}, and this worker reads up to format ${known}`,
    );
  }
}

export class EventsTrimmedError extends Error {
  constructor() {
    super('The cursor is older than the retained events');
  }
}
