import { Panel } from '../parts/panel.js';
import type { MessageRow } from './session.js';

export function MessageLog({ messages, radioCount }: { messages: MessageRow[]; radioCount: number }) {
  return (
    <Panel title="Floor messages" aside={<small>Newest first</small>}>
      <ol class="messages scroller" tabIndex={0}>
        {messages.map(({ key, radios, direction, name, meaning, fields }) => (
          <li key={key} title={fields}>
            <span class="route">
              {direction === 'sent'
                ? `${radios.join(', ')} → server`
                : `Server → ${radios.length === radioCount ? 'all' : radios.join(', ')}`}
            </span>
            <span>
              <strong>{name.replace('Floor Queue', 'Queue')}</strong> {meaning}
            </span>
          </li>
        ))}
      </ol>
    </Panel>
  );
}
