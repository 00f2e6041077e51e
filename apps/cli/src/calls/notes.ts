import type { ParticipantView } from '#views';
import { shown } from '../shell/shown.js';

export const notesOf = ({ traits, ties }: ParticipantView): string =>
  [...traits, ...ties.map(({ words, id }) => `${words} ${shown(id)}`)].join(', ');
