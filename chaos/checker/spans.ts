export interface Span {
  from: number;
  to: number;
}

export const covers = ({ from, to }: Span, at: number) => from <= at && at <= to;

export const overlap = (a: Span, b: Span) => a.from <= b.to && b.from <= a.to;

/** Each span that began while `limit` others were running, followed by those others. */
export function crowds<Item extends Span>(spans: Item[], limit: number): [Item, ...Item[]][] {
  let running: Item[] = [];
  return spans
    .toSorted((a, b) => a.from - b.from)
    .flatMap((span) => {
      const others = running.filter(({ to }) => to > span.from);
      running = [span, ...others];
      return others.length >= limit ? [[span, ...others] as [Item, ...Item[]]] : [];
    });
}
