import { OffNetworkRadio } from '#participant';
import { formatHostPort, type HostPort } from '#settings';
import type { TalkOptions } from './talk-options.js';
import type { Channel } from './channel.js';

/** Lets a burst of requests pass before asking once. */
const SETTLE = 200;

export async function joinOffNetwork(group: HostPort, options: TalkOptions): Promise<Channel> {
  const radio = await OffNetworkRadio.open({
    mcpttId: options.id,
    group: group.host,
    port: group.port,
    interface: options.interface,
    queueing: options.queueing,
    timers: options.timer,
  });

  // The arbitrator tells a place only when asked, but everyone hears what may have changed it.
  let question: NodeJS.Timeout | undefined;
  radio.on('message', ({ direction, message: { type } }) => {
    if (direction === 'sent' || radio.state !== 'queued' || (type !== 'request' && type !== 'release'))
      return;
    clearTimeout(question);
    question = setTimeout(() => radio.requestQueuePosition(), SETTLE).unref();
  });

  return {
    radio,
    name: `off-network group ${formatHostPort(group)}`,
    leave: () => radio.close(),
  };
}
