import { linkTo } from '../data/route.js';

export function CallLink({ callId }: { callId: string }) {
  return (
    <a href={linkTo('call', { id: callId })}>
      <bdi>{callId}</bdi>
    </a>
  );
}
