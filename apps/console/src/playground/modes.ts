import type { PlaygroundMode } from '#views';

export interface Mode {
  title: string;
  rule: string;
  experiment: string;
}

export const MODES: Record<PlaygroundMode, Mode> = {
  'single-talker': {
    title: 'Single talker',
    rule: 'One talks. Others queue by priority, and a pre-emptive request takes over.',
    experiment:
      'Hold Alice, then Bob too: he is queued. Let Alice go: he talks. Now hold Chief: Bob is cut off.',
  },
  'no-queue': {
    title: 'No queue',
    rule: 'One talks. An ordinary request is denied, and must be made again later.',
    experiment: 'Hold Alice, then Bob too: he is denied. Chief still gets through.',
  },
  'audio-cut-in': {
    title: 'Audio cut-in',
    rule: 'Whoever presses last talks, whatever the priorities.',
    experiment: 'Hold Chief, then Alice too: she takes the floor from Chief at once.',
  },
  'dual-floor': {
    title: 'Dual floor',
    rule: 'A pre-emptive request talks over the talker, who is not cut off.',
    experiment: 'Hold Alice, then Chief too: Bob and Carol hear both.',
  },
  'multi-talker': {
    title: 'Multi-talker',
    rule: 'Several talk at once. This call allows two, and a third has to wait.',
    experiment: 'Hold Alice and Bob: both talk. Then hold Carol too, and see who has to wait.',
  },
};
