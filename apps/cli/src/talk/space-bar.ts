/** Keyboards wait up to this long before they begin to repeat a held key. */
const LONGEST_DELAY = 1200;
/** They then repeat it faster than this, and people tap it more slowly. */
const LONGEST_REPEAT = 200;

/**
 * A terminal tells of no key going up, and shows a held key as a run of strokes. Here a lone stroke toggles the button,
 * and the end of a run releases it, so that holding Space works as on a radio.
 */
export class SpaceBar {
  private lastStroke = -Infinity;
  private undecided?: NodeJS.Timeout;

  constructor(private readonly button: { toggle(): void; release(): void }) {}

  strike(): void {
    const now = performance.now();
    const pause = now - this.lastStroke;
    this.lastStroke = now;
    if (pause > LONGEST_DELAY) this.button.toggle();
    // This may be the first repeat. Only what follows it can tell.
    else if (pause > LONGEST_REPEAT) this.unlessStruckAgain(() => this.button.toggle());
    else this.unlessStruckAgain(() => this.button.release());
  }

  close(): void {
    clearTimeout(this.undecided);
  }

  private unlessStruckAgain(action: () => void): void {
    clearTimeout(this.undecided);
    this.undecided = setTimeout(action, LONGEST_REPEAT);
  }
}
