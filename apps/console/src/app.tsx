import { useEffect, useRef } from 'preact/hooks';
import type { ServiceView } from '#views';
import { CallPage } from './call/call-page.js';
import { CallList } from './calls/call-list.js';
import { get } from './data/gateway.js';
import { usePoll } from './data/use-poll.js';
import { Problem } from './parts/notices.js';
import { PlaygroundPage } from './playground/playground-page.js';
import { usePlayground } from './playground/use-playground.js';
import { RelayList } from './relay-list.js';
import { linkTo, useRoute } from './data/route.js';

const TABS = { playground: 'Playground', calls: 'Calls', relays: 'Relays' };
type Tab = keyof typeof TABS;

function tabOf(page: string, service: ServiceView): Tab {
  if (page === 'relays') return 'relays';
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
      {service.needsToken && (
        <form method="post" action="sign-out">
          <button>Sign out</button>
        </form>
      )}
    </>
  );
}

export function App() {
  const { page, query } = useRoute();
  const { data: service, failure } = usePoll((signal) => get<ServiceView>('service', {}, signal), [], 10_000);
  // Kept here, so that its call goes on while another page looks at it.
  const playground = usePlayground();
  const tab = service && tabOf(page, service);
  const callId = page === 'call' ? query.get('id') : null;

  // The link that was followed has gone, and keyboard focus with it.
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    if (callId) main.current?.focus();
  }, [callId]);
  useEffect(() => {
    if (tab) document.title = `${callId ?? TABS[tab]} · Floorkeeper`;
  }, [tab, callId]);

  return (
    <>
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
        {tab === 'relays' && <RelayList />}
        {tab === 'calls' &&
          (callId ? (
            <CallPage key={callId} callId={callId} />
          ) : (
            <CallList search={query.get('search') ?? ''} hasPlayground={service?.playground === true} />
          ))}
      </main>
    </>
  );
}
