import type { FloorParticipant, Notices, Talker } from '#participant';
import { denyCauseText, describeSsrc, QueuePosition, revokeCauseText } from '#wire';
import { shown } from '../shell/shown.js';

function nameOf({ userId, audioSsrc }: Talker): string {
  if (userId !== undefined) return shown(userId);
  return audioSsrc === undefined ? 'Someone' : `Someone (SSRC ${describeSsrc(audioSsrc)})`;
}

const DEQUEUED: Record<Notices['dequeued']['reason'], string> = {
  idle: 'the floor is idle',
  'not-queued': 'the server does not know the request',
  cancelled: 'a dispatcher cancelled the request',
  'grant-lapsed': 'the grant was not taken up',
};

/** Prints one line for each change on the floor. */
export function showFloor(radio: FloorParticipant, print: (line: string) => void): void {
  // Floor Idle, Floor Taken and the place in the queue are all repeated.
  const last: { floor?: string; place?: string } = {};
  const printChange = (topic: keyof typeof last, line: string) => {
    if (last[topic] !== line) print(line);
    last[topic] = line;
  };

  radio.on('taken', ({ talkers }) => {
    printChange('floor', `${talkers.map(nameOf).join(' and ')} ${talkers.length > 1 ? 'are' : 'is'} talking`);
  });
  radio.on('idle', () => printChange('floor', 'Nobody is talking'));
  radio.on('granted', () => {
    print((last.floor = 'You have the floor'));
  });
  radio.on('queued', ({ position }) => {
    const place = position === QueuePosition.withheld ? '' : ` at position ${position}`;
    printChange('place', `You are queued${place}`);
  });
  radio.on('state', ({ from }) => {
    if (from === 'queued') delete last.place;
  });
  radio.on('denied', ({ cause }) => print(`Denied: ${denyCauseText(cause)}`));
  radio.on('revoked', ({ cause }) => {
    print(`You lost the floor${cause === undefined ? '' : `: ${revokeCauseText(cause)}`}`);
  });
  radio.on('dequeued', ({ reason }) => print(`You are no longer queued: ${DEQUEUED[reason]}`));
  radio.on('timeout', () => print('No answer came. Press again to ask again'));
  radio.on('warning', ({ remaining }) => print(`Your time is up in ${remaining / 1000} s`));
  radio.on('ended', () =>
    print('Floor control ended after a long silence. A press or a talker starts it again'),
  );
}
