import { useState } from 'preact/hooks';

export interface Pages {
  token: string;
  /** Of each page after the first, up to this one. */
  trail: string[];
  setTrail: (trail: string[]) => void;
}

export function usePages(): Pages {
  const [trail, setTrail] = useState<string[]>([]);
  return { token: trail.at(-1) ?? '', trail, setTrail };
}

export function Pager({ pages: { token, trail, setTrail }, next }: { pages: Pages; next: string }) {
  if (trail.length === 0 && !next) return null;
  return (
    <div class="pager">
      <button disabled={trail.length === 0} onClick={() => setTrail(trail.slice(0, -1))}>
        Previous
      </button>
      <span>Page {trail.length + 1}</span>
      <button disabled={!next} onClick={() => next !== token && setTrail([...trail, next])}>
        Next
      </button>
    </div>
  );
}
