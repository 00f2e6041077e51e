export const sdp = (...lines: string[]) => lines.map((line) => `${line}\r\n`).join('');

export const AMR_WB = { payloadType: 97, encoding: 'AMR-WB', clockRate: 16_000, channels: 1 };
export const ORIGIN = { sessionId: 42, version: 2 };
