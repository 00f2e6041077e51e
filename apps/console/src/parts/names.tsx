import type { Person } from '#views';
import { linkTo } from '../data/route.js';

const detailsOf = ({ mcpttId, participantId }: Person) =>
  `${mcpttId}\nParticipant ID ${participantId}`.trim();

/** With a call, it leads to the participant's page. */
export function Name({ person, callId }: { person: Person; callId?: string }) {
  const name = <bdi title={detailsOf(person)}>{person.name}</bdi>;
  if (callId === undefined) return <strong>{name}</strong>;
  return (
    <a class="strong" href={linkTo('participant', { call: callId, id: person.participantId })}>
      {name}
    </a>
  );
}

export function Names({ people, callId }: { people: Person[]; callId?: string }) {
  return (
    <>
      {people.map((person, at) => (
        <>
          {at > 0 && ', '}
          <Name person={person} callId={callId} />
        </>
      ))}
    </>
  );
}

/** Nothing if the name is the MCPTT ID already. */
export function UserBehindAlias({ person: { name, mcpttId } }: { person: Person }) {
  return name === mcpttId ? null : <bdi class="user">{mcpttId}</bdi>;
}
