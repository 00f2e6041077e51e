import { spawnSync } from 'node:child_process';
import { stringify } from 'yaml';
import { packagePath } from '#settings';
import { useDeployment } from '../support/deployment.js';
import { ALERTS, ALERTS_PATH } from './testing/monitoring-files.js';
import { run, useFolders } from './testing/shell.js';

const folder = useFolders();
const stack = useDeployment();

const slowShare = (name: string, fast: string, slow: string, slowOfHundred: number) => ({
  [`${name}_bucket{le="${fast}"}`]: `0+${100 - slowOfHundred}x30`,
  [`${name}_bucket{le="${slow}"}`]: '0+100x30',
  [`${name}_bucket{le="+Inf"}`]: '0+100x30',
});
const requests = (code: string) => ({
  'floorkeeper_api_requests_total{code="OK"}': '0+95x30',
  [`floorkeeper_api_requests_total{code="${code}"}`]: '0+5x30',
});
const connects = (accepted: string, outcome: string, others: string) => ({
  'floorkeeper_session_connects_total{outcome="accepted"}': accepted,
  [`floorkeeper_session_connects_total{outcome="${outcome}"}`]: others,
});
const legs = (held: number) => ({
  floorkeeper_relay_legs: `${held}x30`,
  floorkeeper_relay_legs_capacity: '100x30',
  floorkeeper_ports_in_use: '90x30',
  floorkeeper_ports_capacity: '90x30',
});
const openFiles = { process_open_fds: '900x30', process_max_fds: '1024x30' };
const relay = (active: string, standbys: string, takeovers = 0, labels = '') => ({
  [`floorkeeper_relay_active{${labels}}`]: active,
  [`floorkeeper_relay_standbys{${labels}}`]: standbys,
  [`floorkeeper_relay_takeovers_total{${labels}}`]: `${takeovers}x30`,
});

/** For each alert, a sample a minute: series under which it fires at minute 20, and series under which it does not. */
const CASES = {
  Emergency: ['0x19 1x10', '1x19 0x10'].map((values) => ({ floorkeeper_urgent_calls: values })),
  Absent: [{ floorkeeper_redis_up: '1x5' }, { floorkeeper_redis_up: '0x30' }],
  RedisUnreachable: [{ floorkeeper_redis_up: '1x10 0x20' }, { floorkeeper_redis_up: '1x19 0 1x10' }],
  RedisFull: [{ floorkeeper_redis_full: '0x10 1x20' }, { floorkeeper_redis_full: '0x30' }],
  TrunkCut: ['0x10 1x20', '0x19 1 0x10'].map((values) => ({ floorkeeper_trunk_peers_unheard: values })),
  NoRelayReady: [
    { 'floorkeeper_relays{state="ready"}': '0x30' },
    { 'floorkeeper_relays{state="ready"}': '1x30', 'floorkeeper_relays{state="lost"}': '0x30' },
  ],
  RelayUnserved: [{ floorkeeper_relay_served: '0x30' }, { floorkeeper_relay_served: '1x30' }],
  RelayLost: [
    { 'floorkeeper_relays{state="lost"}': '1x30' },
    { 'floorkeeper_relays{state="lost"}': '0x9 1x10 0x10' },
  ],
  StandbyLost: [relay('1x30', '1x10 0x20'), relay('1x30', '1x17 0x2 1x10')],
  RequestsUnserved: [
    { floorkeeper_relay_denies_total: '0+1x30' },
    { floorkeeper_relay_denies_total: '0x18 50x10' },
  ],
  SlowAccess: [5, 0].map((slow) => slowShare('floorkeeper_access_time_seconds', '0.1', '0.3', slow)),
  LateTimers: [5, 0].map((slow) => slowShare('floorkeeper_timer_lateness_seconds', '0.3', '1', slow)),
  ClockSkew: ['2x30', '0.1x15 2x15'].map((values) => ({ floorkeeper_redis_clock_skew_seconds: values })),
  BusBacklog: [{ floorkeeper_bus_backlog: '0+50x30' }, { floorkeeper_bus_backlog: '0x18 500x2 0x10' }],
  DeadLetters: [
    { 'floorkeeper_bus_entries_total{outcome="dead"}': '0x18 1x10' },
    { 'floorkeeper_bus_entries_total{outcome="done"}': '0+9x30' },
  ],
  ApiErrors: [requests('UNAVAILABLE'), requests('NOT_FOUND')],
  ConnectsUnanswered: ['0+20x30', '0+5x30'].map((values) => connects('0+80x30', 'no-answer', values)),
  BearerFull: ['0+30x30', '0x17 30x13'].map((values) => ({ floorkeeper_bearer_full_total: values })),
  PortsLow: [legs(90), legs(80)],
  // Without the ports, it is some other program.
  OpenFilesLow: [{ ...openFiles, ...legs(1) }, openFiles],
};

it('promtool accepts the rules', async () => {
  expect(await run(['promtool', 'check', 'rules', '--lint-fatal', ALERTS_PATH])).toContain('SUCCESS');
});

/** Each case is series, and whether alerts whose names match the pattern fire under them. */
async function expectFiring(pattern: string, ...cases: [object, boolean][]): Promise<void> {
  const tests = cases.map(([series, firing]) => ({
    interval: '1m',
    input_series: Object.entries(series).map(([series, values]) => ({ series, values })),
    promql_expr_test: [
      {
        expr: `count(ALERTS{alertname=~"${pattern}", alertstate="firing"})`,
        eval_time: '20m',
        exp_samples: firing ? [{ labels: '{}', value: 1 }] : [],
      },
    ],
  }));
  const cwd = folder({ 'tests.yml': stringify({ rule_files: [packagePath(ALERTS_PATH)], tests }) });
  expect(await run(['promtool', 'test', 'rules', 'tests.yml'], { cwd })).toContain('SUCCESS');
}

it.each(ALERTS.map(({ alert }) => alert))('%s fires on its fault and not otherwise', async (alert) => {
  const [faulty, sound] = CASES[alert.replace('Floorkeeper', '')];
  await expectFiring(alert, [faulty, true], [sound, false]);
});

it('misses a standby beside a pair that never had one and after a takeover, and not beside a lone relay', () =>
  expectFiring(
    'FloorkeeperStandbyLost',
    [relay('1x30', '0x30', 0, 'pair="east"'), true],
    [relay('0x10 1x20', '0x30', 1), true],
    [relay('1x30', '0x30'), false],
  ));

it('takes neither busy clients nor two silent ones in a quiet hour for unanswered Connects', () =>
  expectFiring(
    'FloorkeeperConnectsUnanswered',
    [connects('0+50x30', 'refused', '0+50x30'), false],
    [connects('0x30', 'no-answer', '0x12 2x18'), false],
  ));

it('fires nothing for a standby', () =>
  expectFiring('.+', [
    {
      ...relay('0x30', '0x30', 0, 'pair="east"'),
      ...legs(0),
      floorkeeper_relay_served: '1x30',
      floorkeeper_redis_up: '1x30',
    },
    false,
  ]));

it.each(['workers', 'relays'])('promtool finds no fault in the metrics of %s', async (role) => {
  const lines = (await (await stack.deployment[role][0].get('/metrics')).text()).split('\n');
  const own = lines.filter((line) => line.includes('floorkeeper_'));
  expect(own.length).toBeGreaterThan(20);
  const { status, stderr } = spawnSync('promtool', ['check', 'metrics'], { input: `${own.join('\n')}\n` });
  expect([status, stderr.toString()]).toEqual([0, '']);
});
