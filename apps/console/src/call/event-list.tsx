import type { EventView } from '#views';
import { clockTime } from '../parts/format.js';
import { Name } from '../parts/names.js';
import { Empty } from '../parts/notices.js';
import { Panel } from '../parts/panel.js';

const MOST_SHOWN = 100;

export function EventList({ events }: { events: EventView[] }) {
  const latest = events.slice(-MOST_SHOWN).reverse();
  return (
    <Panel title="Recent events" aside={<small>Newest first</small>}>
      {latest.length === 0 ? (
        <Empty title="No recent events" />
      ) : (
        <ol class="events scroller" tabIndex={0}>
          {latest.map(({ kind, sequence, time, text, ...person }) => (
            <li key={sequence}>
              <time>{clockTime(time)}</time>
              <span class="dot" data-kind={kind} />
              <span>
                {person.name && <Name person={person} />} {text}
              </span>
            </li>
          ))}
        </ol>
      )}
    </Panel>
  );
}
