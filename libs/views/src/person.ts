import type { Person } from './shapes.js';

interface Named {
  participantId: string;
  mcpttId: string;
  functionalAlias: string;
}

/** Events that an earlier release stored have only the participant ID. */
export function personOf({ participantId, mcpttId, functionalAlias }: Named): Person {
  return { participantId, mcpttId, name: functionalAlias || mcpttId || participantId };
}
