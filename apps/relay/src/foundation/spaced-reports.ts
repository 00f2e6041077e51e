/** Reports what goes on and on, such as voice: the first of a source at once, and later ones at intervals. */
export class SpacedReports<Source> {
  private readonly sources = new Map<Source, { timer: NodeJS.Timeout; unreportedAt?: number }>();

  constructor(
    private readonly interval: (source: Source) => number,
    private readonly report: (source: Source, silentFor: number) => void,
  ) {}

  note(source: Source, now: number): void {
    const known = this.sources.get(source);
    if (known) known.unreportedAt = now;
    else this.reportAndWait(source, now);
  }

  forget(source: Source): void {
    clearTimeout(this.sources.get(source)?.timer);
    this.sources.delete(source);
  }

  private reportAndWait(source: Source, lastAt: number): void {
    this.report(source, Math.round(performance.now() - lastAt));
    const next = () => {
      const unreportedAt = this.sources.get(source)?.unreportedAt;
      if (unreportedAt === undefined) this.sources.delete(source);
      else this.reportAndWait(source, unreportedAt);
    };
    this.sources.set(source, { timer: setTimeout(next, this.interval(source)) });
  }
}
