export const DEMO_MODES = {
  'single-talker': 'talk, queue and pre-empt',
  'audio-cut-in': 'every request displaces the talker',
  'multi-talker': 'two talk at once, and a third waits for a free place',
  'dual-floor': 'a pre-emptive talker speaks alongside the holder',
  broadcast: 'only the initiator may talk',
  emergency: 'an emergency takes the floor from a chief, by an upgrade and by a press',
  'ambient-listening': 'the invited radio is given the floor without asking',
  regroup: 'the group is regrouped in mid-sentence',
  'pre-established': 'two calls borrow the same sessions, with no new SDP',
  mbms: 'one copy on a bearer serves every listener',
} as const;

export type DemoMode = keyof typeof DEMO_MODES;
