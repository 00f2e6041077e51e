import type { DiagnosisView, Row } from '#views';
import { get } from '../data/gateway.js';
import { linkTo } from '../data/route.js';
import { usePoll } from '../data/use-poll.js';
import { Action } from '../parts/action.js';
import { Traits } from '../parts/badges.js';
import { Empty, Problem } from '../parts/notices.js';
import { Panel } from '../parts/panel.js';
import { removing } from './questions.js';

/** Each answer costs the relay a question. */
const PAUSE = 2000;

function Findings({ diagnosis: { findings, live } }: { diagnosis: DiagnosisView }) {
  return (
    <section class="findings" aria-label="Findings">
      {findings.map(({ code, text }) => (
        <p key={code} class="notice warn">
          <span>{text}</span> <code>{code}</code>
        </p>
      ))}
      {findings.length === 0 && live && (
        <p class="notice good">
          <strong>Nothing seems wrong</strong> between this radio and its relay.
        </p>
      )}
      {!live && <p class="notice">With no report from the relay, this is only what signalling knows.</p>}
    </section>
  );
}

function Figures({ headings, rows }: { headings?: Row; rows: Row[] }) {
  return (
    <div class="figures" tabIndex={0}>
      <table>
        {headings && (
          <thead>
            <tr>
              {headings.map((heading) => (
                <th key={heading} scope="col">
                  {heading}
                </th>
              ))}
            </tr>
          </thead>
        )}
        <tbody>
          {rows.map(([heading, ...cells]) => (
            <tr key={heading}>
              <th scope="row">{heading}</th>
              {cells.map((cell, at) => (
                <td key={at}>
                  <bdi>{cell || '–'}</bdi>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function FigurePanel({
  title,
  table: [headings, ...rows],
  empty,
}: {
  title: string;
  table: Row[];
  empty?: string;
}) {
  return (
    <Panel title={title}>
      {headings ? <Figures headings={headings} rows={rows} /> : <p class="nothing">{empty}</p>}
    </Panel>
  );
}

function Leg({ diagnosis: { facts, ports, quality, drops, live } }: { diagnosis: DiagnosisView }) {
  return (
    <>
      <div class="pair even wide-first">
        <FigurePanel title="Ports" table={ports} />
        <Panel title="Details">
          <Figures rows={facts} />
        </Panel>
      </div>
      {live && (
        <div class="pair even wide-first">
          <FigurePanel title="Loss and jitter" table={quality} empty="No voice or report has come from it." />
          <FigurePanel title="Dropped packets" table={drops} empty="The relay has dropped none." />
        </div>
      )}
    </>
  );
}

/** Why can this radio not hear? The relay is asked only while this page is in view. */
export function ParticipantPage({ callId, participantId }: { callId: string; participantId: string }) {
  const { data, failure } = usePoll(
    (signal) => get<DiagnosisView>('participant', { callId, participantId }, signal),
    [],
    PAUSE,
  );
  const gone = failure?.code === 'NOT_FOUND';
  const diagnosis = gone ? undefined : data;
  return (
    <>
      <a class="back" href={linkTo('call', { id: callId })}>
        Call <bdi>{callId}</bdi>
      </a>
      <div class="heading">
        <h1>
          <bdi>{data?.participant.name ?? participantId}</bdi>{' '}
          <Traits traits={diagnosis?.participant.traits ?? []} />
        </h1>
        {diagnosis && <Action question={removing(callId, diagnosis.participant)} danger />}
      </div>
      {gone ? (
        <div class="panel">
          <Empty title="Not in this call">The participant has left, or the call has ended.</Empty>
        </div>
      ) : (
        <Problem failure={failure} stale={data !== undefined} />
      )}
      {diagnosis && <Findings diagnosis={diagnosis} />}
      {diagnosis && <Leg diagnosis={diagnosis} />}
    </>
  );
}
