import { useEffect, useRef, useState } from 'preact/hooks';
import type { ServiceView, UrgentCalls } from '#views';
import { BearerList } from './bearer-list.js';
import { CallPage } from './call/call-page.js';
import { ParticipantPage } from './call/participant-page.js';
import { CallList } from './calls/call-list.js';
import { UrgentBanner } from './calls/urgent-banner.js';
import { get } from './data/gateway.js';
import { usePoll } from './data/use-poll.js';
import { Ask } from './parts/action.js';
import { Confirmation, type Question } from './parts/confirmation.js';
import { capitalised } from './parts/format.js';
import { Problem } from './parts/notices.js';
import { PlaygroundPage } from './playground/playground-page.js';
import { usePlayground } from './playground/use-playground.js';
import { RelayList } from './relay-list.js';
import { SessionList } from './session-list.js';
import { SessionPage } from './session-page.js';
import { linkTo, type Route, useRoute } from './data/route.js';

const TABS = {
  playground: 'Playground',
  calls: 'Calls',
  sessions: 'Sessions',
  bearers: 'Bearers',
  relays: 'Relays',
};
type Tab = keyof typeof TABS;

function tabOf(page: string, service: ServiceView): Tab {
  if (page === 'relays' || page === 'bearers') return page;
  if (page === 'sessions' || page === 'session') return 'sessions';
  return service.playground && (page === '' || page === 'playground') ? 'playground' : 'calls';
}

function Navigation({ service, current }: { service: ServiceView; current: Tab }) {
  const tabs = Object.entries(TABS).filter(([tab]) => tab !== 'playground' || service.playground);
  return (
    <>
      <nav aria-label="Pages">
        {tabs.map(([tab, label]) => (
          <a key={tab} href={linkTo(tab)} aria-current={tab === current ? 'page' : undefined}>
            {label}
          </a>
        ))}
      </nav>
      {service.readOnly && <span class="badge">Read-only</span>}
      {service.needsToken && (
        <form method="post" action="sign-out">
          <button>Sign out</button>
        </form>
      )}
    </>
  );
}

function CallsTab({ route: { page, query }, service }: { route: Route; service: ServiceView }) {
  const id = query.get('id');
  const callId = query.get('call');
  if (page === 'call' && id) return <CallPage key={id} callId={id} />;
  if (page === 'participant' && id && callId)
    return <ParticipantPage key={query.toString()} callId={callId} participantId={id} />;
  return <CallList search={query.get('search') ?? ''} hasPlayground={service.playground} />;
}

function SessionsTab({ route: { query } }: { route: Route }) {
  const id = query.get('id');
  return id ? <SessionPage key={id} sessionId={id} /> : <SessionList search={query.get('search') ?? ''} />;
}

export function App() {
  const route = useRoute();
  const { data: service, failure } = usePoll((signal) => get<ServiceView>('service', {}, signal), [], 10_000);
  const { data: urgent } = usePoll((signal) => get<UrgentCalls>('urgent', {}, signal), []);
  // Kept here, so that its call goes on while another page looks at it.
  const playground = usePlayground();
  const [question, setQuestion] = useState<Question>();
  const tab = service && tabOf(route.page, service);
  const id = route.query.get('id');
  const subject = route.query.get('call') ?? id;
  const urgency = urgent?.calls[0]?.urgency;

  // The link that was followed has gone, and keyboard focus with it. A question is about the page that asked it.
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    setQuestion(undefined);
    if (id) main.current?.focus();
  }, [route.page, id]);
  useEffect(() => {
    if (tab)
      document.title = [urgency && capitalised(urgency), subject ?? TABS[tab], 'Floorkeeper']
        .filter(Boolean)
        .join(' · ');
  }, [tab, subject, urgency]);

  return (
    <Ask.Provider value={service?.readOnly === false ? setQuestion : undefined}>
      {urgent && <UrgentBanner urgent={urgent} />}
      <header class="top">
        <span class="brand">
          <img src="icon.svg" alt="" width={26} height={26} />
          Floorkeeper
        </span>
        {service && tab && <Navigation service={service} current={tab} />}
      </header>
      <main ref={main} tabIndex={-1}>
        {!service && <Problem failure={failure} />}
        {tab === 'playground' && <PlaygroundPage playground={playground} />}
        {tab === 'sessions' && <SessionsTab route={route} />}
        {tab === 'bearers' && <BearerList />}
        {tab === 'relays' && <RelayList />}
        {tab === 'calls' && service && <CallsTab route={route} service={service} />}
      </main>
      {question && <Confirmation question={question} onClose={() => setQuestion(undefined)} />}
    </Ask.Provider>
  );
}
