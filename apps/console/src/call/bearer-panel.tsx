import type { CallBearerView } from '#views';
import { linkTo } from '../data/route.js';
import { number } from '../parts/format.js';
import { Panel } from '../parts/panel.js';

export function BearerPanel({ bearers }: { bearers: CallBearerView[] }) {
  return (
    <Panel title="Bearers">
      <ul class="claims">
        {bearers.map(({ bearerId, reachable, listening, subchannel }) => (
          <li key={bearerId}>
            <div>
              <a class="strong" href={linkTo('bearers')}>
                <bdi>{bearerId}</bdi>
              </a>{' '}
              {number(reachable)} can receive it, {number(listening)} listening{' '}
              <small>{subchannel ? `Mapped to ${subchannel}` : 'Not mapped, so all are on unicast'}</small>
            </div>
          </li>
        ))}
      </ul>
    </Panel>
  );
}
