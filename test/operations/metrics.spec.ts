import { milliseconds } from '#api';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { ALERTS, DASHBOARD, DASHBOARD_QUERIES } from './testing/monitoring-files.js';
import { readProjectFile } from './testing/project-file.js';

const stack = useDeployment();
const processes = () => [...stack.deployment.workers, ...stack.deployment.relays];

async function scrape(): Promise<string> {
  await stack.api.listRelays({});
  return (await Promise.all(processes().map(async (child) => (await child.get('/metrics')).text()))).join('');
}

/** Waits until each `name` or `name label="value"` has this value, or at least 1 for `true`. */
const expectMetrics = (wanted: Record<string, number | true>) =>
  eventually(async () => {
    const found = {};
    for (const [key, value] of Object.entries(wanted)) {
      const [name, labels] = key.split(' ');
      const [worker, relay] = await Promise.all(
        processes().map((one) => one.metric(`floorkeeper_${name}`, labels)),
      );
      found[key] = value === true ? worker + relay >= 1 : worker + relay;
    }
    expect(found).toEqual(wanted);
  });

it('serves every metric and label value that the dashboard and the alerts ask for', async () => {
  const queries = [
    ...DASHBOARD_QUERIES,
    ...DASHBOARD.templating.list.map(({ query }) => query),
    ...ALERTS.map(({ expr }) => expr),
  ].join('\n');
  const wanted = [...queries.matchAll(/((?:floorkeeper|process|nodejs)_\w+)(?:\{[^}]*?(\w+="\w+"))?/g)];
  expect(wanted.length).toBeGreaterThan(40);

  await eventually(async () => {
    const samples = (await scrape()).split('\n');
    const isServed = ([, name, label = '']: string[]) =>
      samples.some((line) => line.split(/[{ ]/)[0] === name && line.includes(label));
    // Only Linux reports open files.
    const applies = ([, name]: string[]) => process.platform === 'linux' || !name.endsWith('_fds');
    expect(wanted.filter((match) => applies(match) && !isServed(match)).map(([text]) => text)).toEqual([]);
  });
});

it('has a row in docs/operations.md for each metric and each alert, and no other', async () => {
  const manual = readProjectFile('docs/operations.md');
  const rows = (pattern: RegExp) => [...manual.matchAll(pattern)].map(([, name]) => name).sort();
  const served = [...(await scrape()).matchAll(/^# TYPE (floorkeeper_\w+)/gm)].map(([, name]) => name);
  expect(rows(/^\| `(floorkeeper_\w+)`/gm)).toEqual([...new Set(served)].sort());
  expect(rows(/^\| `(Floorkeeper\w+)`/gm)).toEqual(ALERTS.map(({ alert }) => alert).sort());
});

it('counts what happens in a call, under labels that name no call or user', async () => {
  const call = await TestCall.create(stack.api, {
    policy: { timers: { t3StopTalkingGrace: milliseconds(50) } },
  });
  const [alice, bob] = await call.joinAll('alice', 'bob');
  const carol = await call.join('carol', { floor: 'mc_priority=5' });
  await expectMetrics({ calls: 1, relay_calls: 1, ports_in_use: 9, 'denies_total cause="1"': 0 });

  const { audioSsrc } = await alice.take();
  alice.say('hello', audioSsrc);
  bob.sendRaw('floor', Buffer.from('not a floor message'));
  bob.send('request');
  await bob.next('queuePositionInfo');
  carol.send('request');
  await carol.next('deny');
  await stack.api.revokeFloor({ callId: call.callId });
  await bob.next('granted');
  await stack.redis.xadd('floor:signalling', '*', 'event', 'not JSON');
  await stack.redis.xadd(
    'floor:signalling',
    '*',
    'event',
    JSON.stringify({ callReleased: { callId: call.callId } }),
  );

  await expectMetrics({
    access_time_seconds_count: 3,
    grants_total: 2,
    'denies_total cause="1"': 1,
    'revokes_total cause="7"': 1,
    queue_depth_sum: 1,
    lock_wait_seconds_count: true,
    timer_lateness_seconds_count: true,
    bus_lag_seconds_count: 1,
    'bus_entries_total outcome="dead"': 1,
    'api_requests_total method="AddParticipant",code="OK"': 3,
    'packets_forwarded_total kind="voice"': 2,
    'packets_dropped_total reason="malformed"': 1,
    ports_in_use: 0,
  });
  expect(await scrape()).not.toMatch(new RegExp(`${call.callId}|alice|group-`));
});

it('shows an outage of Redis on the worker and on the relay', async () => {
  await expectMetrics({ redis_up: 1, relay_served: 1 });
  await stack.deployment.redis.kill();
  await expectMetrics({ redis_up: 0, relay_served: 0 });
});
