import type { CallName } from './disk/index-lines.js';

export interface RecordOptions {
  out: string;
  call?: string[];
  group?: string[];
  allGroups?: boolean;
  ungrouped?: boolean;
  /** The MCPTT ID that operators see. */
  id: string;
  address: string;
  advertise?: string;
}

export function selects(options: RecordOptions, { callId, groupId }: CallName): boolean {
  const { call = [], group = [], allGroups = false, ungrouped = false } = options;
  return call.includes(callId) || (groupId ? allGroups || group.includes(groupId) : ungrouped);
}

/** Whether any call may be selected that is not named. */
export const isOpenEnded = ({ group, allGroups, ungrouped }: RecordOptions): boolean =>
  (group ?? allGroups ?? ungrouped) !== undefined;
