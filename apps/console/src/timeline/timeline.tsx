import { useMemo, useState } from 'preact/hooks';
import type { CallView, EventView } from '#views';
import { useNow } from '../data/clock.js';
import { clockTime, counted, duration } from '../parts/format.js';
import { Panel } from '../parts/panel.js';
import { lanesOf, type Span } from './lanes.js';

const SHORTEST_WINDOW = 25_000;
const WINDOWS = [SHORTEST_WINDOW, 300_000, 3_600_000];
const TICKS = [5, 4, 3, 2, 1];
/** How often the picture moves while one window's time passes. */
const STEPS = 250;
const MOST_LANES = 12;
const LEGEND: Record<Span['kind'], string> = {
  talking: 'Talking',
  queued: 'Queued',
  revoked: 'Told to stop',
  denied: 'Denied',
};

interface Props {
  events: EventView[];
  talkers?: CallView['talkers'];
  /** Who gets a lane without having done anything, while there is room. */
  present?: string[];
  /** By participant ID, which stands in for a missing one. */
  names?: Map<string, string>;
  endedAt?: number;
}

function Track({ name, spans, start, end }: { name: string; spans: Span[]; start: number; end: number }) {
  const percent = (time: number) => Math.min(100, Math.max(0, (100 * (time - start)) / (end - start)));
  const summary = spans.slice(-5).map(({ kind }) => LEGEND[kind].toLowerCase());
  return (
    <div class="track" role="img" aria-label={`${name}: ${summary.join(', then ') || 'listening'}`}>
      {spans.map(({ kind, from, to = end, text }) => (
        <span
          key={`${kind}${from}`}
          class={`span ${kind}`}
          style={{ left: `${percent(from)}%`, width: `${percent(to) - percent(from)}%` }}
          title={`${clockTime(from)} ${name} ${text}`}
        />
      ))}
    </div>
  );
}

export function Timeline({ events, talkers, present = [], names, endedAt }: Props) {
  const [length, setLength] = useState(SHORTEST_WINDOW);
  const now = useNow(Math.min(1000, length / STEPS));
  const lanes = useMemo(() => lanesOf(events, talkers), [events, talkers]);
  const end = endedAt ?? now;
  const start = end - length;

  const lastActive = (id: string) =>
    lanes.get(id)?.reduce((last, { to = Infinity }) => Math.max(last, to), 0) ?? 0;
  const wanted = [...lanes.keys()].filter((id) => endedAt !== undefined || lastActive(id) >= start);
  const ids = [...new Set([...wanted, ...present])];
  const nameOf = (id: string) => names?.get(id) ?? id;
  const shown = ids
    .toSorted((a, b) => Math.min(lastActive(b), end) - Math.min(lastActive(a), end))
    .slice(0, MOST_LANES)
    .sort((a, b) => nameOf(a).localeCompare(nameOf(b), 'en', { numeric: true }));

  const windows = (
    <div class="choices" role="group" aria-label="Time shown">
      {WINDOWS.map((choice) => (
        <button key={choice} aria-pressed={choice === length} onClick={() => setLength(choice)}>
          {duration(choice)}
        </button>
      ))}
    </div>
  );
  return (
    <Panel title="Timeline" aside={windows}>
      {shown.length === 0 ? (
        <p class="nothing">Each participant gets a lane here.</p>
      ) : (
        <div class="timeline">
          {shown.map((id) => (
            <div key={id} class="lane">
              <bdi title={`${nameOf(id)}\nParticipant ID ${id}`}>{nameOf(id)}</bdi>
              <Track
                name={nameOf(id)}
                spans={lanes.get(id)?.filter(({ to = end }) => to >= start) ?? []}
                {...{ start, end }}
              />
            </div>
          ))}
          <div class="axis" aria-hidden="true">
            {TICKS.map((tick) => (
              <span key={tick}>−{duration((length * tick) / TICKS.length)}</span>
            ))}
            <span>{endedAt === undefined ? 'now' : 'end'}</span>
          </div>
          <p class="legend">
            {Object.entries(LEGEND).map(([kind, label]) => (
              <span key={kind}>
                <span class={`span ${kind}`} /> {label}
              </span>
            ))}
            {ids.length > shown.length && <span>The {counted(MOST_LANES, 'participant')} last active</span>}
          </p>
        </div>
      )}
    </Panel>
  );
}
