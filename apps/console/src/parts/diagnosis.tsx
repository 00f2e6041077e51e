import type { LegDiagnosis, Row } from '#views';
import { Panel } from './panel.js';

/** Each answer costs the relay a question. */
export const DIAGNOSIS_PAUSE = 2000;

function Findings({ diagnosis: { findings, live, peer } }: { diagnosis: LegDiagnosis }) {
  return (
    <section class="findings" aria-label="Findings">
      {findings.map(({ code, text }) => (
        <p key={code} class="notice warn">
          <span>{text}</span> <code>{code}</code>
        </p>
      ))}
      {findings.length === 0 && live && (
        <p class="notice good">
          <strong>Nothing seems wrong</strong> between this {peer} and its relay.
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

function Leg({ diagnosis: { facts, ports, quality, drops, live } }: { diagnosis: LegDiagnosis }) {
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

export function Diagnosis({ diagnosis }: { diagnosis: LegDiagnosis }) {
  return (
    <>
      <Findings diagnosis={diagnosis} />
      <Leg diagnosis={diagnosis} />
    </>
  );
}
