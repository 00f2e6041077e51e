import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { eventually } from '../support/eventually.js';
import { useHosts } from '../talk/namespaces.js';
import { useContainers } from './testing/containers.js';
import { ALERTS, DASHBOARD_QUERIES } from './testing/monitoring-files.js';
import { CLEAN_ENV, run, useFolders, useProcesses } from './testing/shell.js';

// Its ports are fixed, so it gets a loopback of its own.
const [host] = useHosts(1);
const startContainer = useContainers(afterAll);
const start = useProcesses('SIGKILL', afterAll);
const folder = useFolders();

let services;
beforeAll(async () => {
  await run([...host, 'ip', 'link', 'set', 'lo', 'up']);
  // The workers' ports are among those that Linux hands to outgoing connections.
  await run([...host, 'sh', '-c', 'echo 50051,50052 > /proc/sys/net/ipv4/ip_local_reserved_ports']);
  const env = { ...CLEAN_ENV, FLOOR_API_TOKEN: 'for-the-api', FLOOR_RELAY_TOKEN: 'for-relays' };
  ({ services } = parse(
    await run(['docker-compose', '--env-file', `${folder({ empty: '' })}/empty`, 'config'], { env }),
  ));
});

/** A service's mounted files, by their path in the container. */
const filesOf = ({ volumes = [] }) =>
  Object.fromEntries(
    volumes
      .map((volume) => volume.split(':'))
      .map(([source, target]) => [target, readFileSync(source, 'utf8')]),
  );

const configurationOf = (service) => parse(filesOf(service)[service.command[0].replace('--config=', '')]);

it('leads traces from each process through the collector to Jaeger, and Grafana to its data', () => {
  const collector = configurationOf(services.collector);
  for (const name of ['worker-1', 'worker-2', 'relay'])
    expect(services[name].environment.OTEL_EXPORTER_OTLP_ENDPOINT).toBe(
      `http://${collector.receivers.otlp.protocols.http.endpoint}`,
    );
  const [exporter] = collector.service.pipelines.traces.exporters;
  expect(collector.exporters[exporter].endpoint).toBe(
    configurationOf(services.jaeger).receivers.otlp.protocols.grpc.endpoint,
  );

  const files = filesOf(services.grafana);
  const [{ url }] = parse(files['/etc/grafana/provisioning/datasources/floorkeeper.yml']).datasources;
  expect(services.prometheus.command).toContain(`--web.listen-address=${new URL(url).host}`);
  const [{ options }] = parse(files['/etc/grafana/provisioning/dashboards/floorkeeper.yml']).providers;
  expect(Object.keys(files)).toContain(`${options.path}/dashboard.json`);
});

describe('Redis, the workers, the relay and Prometheus, started as the file says', () => {
  async function prometheus(path: string, query = '') {
    const request = ['-G', '--data-urlencode', `query=${query}`, `127.0.0.1:9090/api/v1/${path}`];
    return JSON.parse(await run([...host, 'curl', '-sS', '--fail-with-body', '--noproxy', '*', ...request]))
      .data;
  }

  beforeAll(async () => {
    const root = folder(filesOf(services.prometheus));
    start([
      ...host,
      'prometheus',
      ...services.prometheus.command.map((flag) => flag.replace('=/', `=${root}/`)),
    ]);
    startContainer({ host, command: services.redis.command });
    const own = Object.values(services).filter(({ build }) => build);
    for (const { command, environment } of own)
      startContainer({ host, command: ['floorkeeper', ...command], env: environment });
    for (const { healthcheck, environment } of own) {
      const check = [...host, 'sh', '-c', healthcheck.test[1].replaceAll('$$', '$')];
      await eventually(() => run(check, { env: { ...CLEAN_ENV, ...environment } }), 60_000);
    }
  }, 180_000);

  it.each(['127.0.0.1:50051', '127.0.0.1:50052'])('carry a call through %s', async (address) => {
    const options = JSON.stringify({ address, token: 'for-the-api' });
    expect(
      JSON.parse(await run([...host, 'node', 'test/operations/testing/place-call.js', options])),
    ).toEqual({
      heard: 'hello',
      relays: { 'relay-1': expect.stringContaining('127.0.0.1') },
      withoutToken: 'UNAUTHENTICATED',
    });
  });

  it('listen on loopback alone', async () => {
    const sockets = (await run([...host, 'ss', '-Hltun'])).trim().split('\n');
    expect(sockets.length).toBeGreaterThan(6);
    expect(sockets.filter((line) => !/^(127\.0\.0\.1|\[::1\]):/.test(line.split(/\s+/)[4]))).toEqual([]);
  });

  it('give data to every query of the dashboard, and load the alerts', async () => {
    await eventually(
      async () => expect((await prometheus('query', 'up == 1')).result).toHaveLength(3),
      60_000,
    );
    for (const query of DASHBOARD_QUERIES) {
      await eventually(async () => {
        if ((await prometheus('query', query)).result.length === 0) throw new Error(`No data for ${query}`);
      }, 30_000);
    }
    const { groups } = await prometheus('rules');
    expect(groups[0].rules.map(({ name }) => name)).toEqual(ALERTS.map(({ alert }) => alert));
  }, 120_000);
});
