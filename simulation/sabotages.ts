import type { Patches } from './engine/patches.js';
export const SABOTAGES: Record<string, { rule: string; apply: (patches: Patches) => void }> = {};
