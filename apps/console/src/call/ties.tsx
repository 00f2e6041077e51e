import type { Tie } from '#views';
import { linkTo } from '../data/route.js';
import { capitalised } from '../parts/format.js';

function linkOf(callId: string, { to, id }: Tie): string {
  if (to === 'partner') return linkTo('participant', { call: callId, id });
  return to === 'session' ? linkTo('session', { id }) : linkTo('bearers');
}

export function Ties({ callId, ties }: { callId: string; ties: Tie[] }) {
  return (
    <>
      {ties.map((tie) => (
        <span key={tie.to}>
          {capitalised(tie.words)}{' '}
          <a href={linkOf(callId, tie)}>
            <bdi>{tie.id}</bdi>
          </a>
        </span>
      ))}
    </>
  );
}
