import { counter, counterBy, gauge, histogram } from '#telemetry';
import { DenyCause, RevokeCause } from '#wire';

export const metrics = {
  grants: counter('grants_total', 'Floors granted'),
  denies: counterBy(
    'denies_total',
    'Floor requests denied by arbitration',
    'cause',
    Object.values(DenyCause),
  ),
  revokes: counterBy('revokes_total', 'Floors revoked', 'cause', Object.values(RevokeCause)),
  queueDepth: histogram(
    'queue_depth',
    "Length of a call's queue when a request joins it",
    [1, 2, 4, 8, 16, 32, 64, 253],
  ),
  floorInputs: counter('floor_inputs_total', 'Floor messages from radios that this worker served'),
  lockWait: histogram('lock_wait_seconds', "Time to take a call's lock and load it"),
  fenced: counter('fenced_commits_total', 'Commits refused because the lock had expired'),
  timerLateness: histogram('timer_lateness_seconds', 'How long after its deadline a timer was served'),
  sweptTimers: counter('swept_timers_total', 'Deadlines served by the sweep because no job came'),
  busLag: histogram('bus_lag_seconds', 'Time from writing a bus entry to finishing it'),
  busEntries: counterBy('bus_entries_total', 'Bus entries taken', 'outcome', ['done', 'retried', 'dead']),
  busBacklog: gauge('bus_backlog', 'Bus entries waiting or in hand, in the whole deployment'),
  apiRequests: counter('api_requests_total', 'Unary API requests', ['method', 'code']),
  backlog: gauge('backlog', 'Inputs waiting in this worker'),
  calls: gauge('calls', 'Calls in the whole deployment'),
  sessions: gauge('sessions', 'Pre-established sessions in the whole deployment'),
  connects: counterBy(
    'session_connects_total',
    'Connects to pre-established sessions, by how the client answered',
    'outcome',
    ['accepted', 'refused', 'no-answer'],
  ),
  conversations: counter('bearer_conversations_total', 'Conversations mapped to an MBMS bearer'),
  fullBearers: counter(
    'bearer_full_total',
    'Times that a call stayed on unicast because its bearer had no free subchannel',
  ),
  urgentCalls: gauge('urgent_calls', 'Calls with an emergency or an imminent peril, in the whole deployment'),
  relays: gauge('relays', 'Relays in the whole deployment', ['state']),
  links: gauge('relay_links', 'Relays linked to this worker'),
  redisUp: gauge('redis_up', '1 while this worker reaches Redis and can write to it'),
  redisFull: gauge('redis_full', '1 while a Redis master is at its maxmemory'),
  losses: counterBy('lost_total', 'Calls, participants and updates reported as lost by Redis', 'what', [
    'call',
    'participant',
    'update',
  ]),
  clockSkew: gauge('redis_clock_skew_seconds', "How far the clocks of a Cluster's masters differ"),
  clockStep: gauge('redis_clock_step_seconds', "The last jump of a Redis master's clock; negative if back"),
};
