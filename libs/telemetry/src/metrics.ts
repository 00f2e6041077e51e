import { collectDefaultMetrics, Counter, Gauge, Histogram, register } from 'prom-client';

const PREFIX = 'floorkeeper_';
const SECONDS = [0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.3, 1, 3];

export function counter<Label extends string = never>(name: string, help: string, labelNames: Label[] = []) {
  return new Counter<Label>({ name: PREFIX + name, help, labelNames });
}

/** Its series start at zero: Prometheus sees no increase in a series that first appears at one. */
export function counterBy<Label extends string>(
  name: string,
  help: string,
  label: Label,
  values: readonly (string | number)[],
) {
  const metric = counter(name, help, [label]);
  for (const value of values) metric.labels(String(value)).inc(0);
  return metric;
}

export function gauge<Label extends string = never>(name: string, help: string, labelNames: Label[] = []) {
  return new Gauge<Label>({ name: PREFIX + name, help, labelNames });
}

export function histogram(name: string, help: string, buckets = SECONDS) {
  return new Histogram({ name: PREFIX + name, help, buckets });
}

/** A gauge that is read when scraped. */
export function sampledGauge(name: string, help: string, read: () => number): void {
  new Gauge({
    name: PREFIX + name,
    help,
    collect() {
      this.set(read());
    },
  });
}

/** A counter for the packet path: the caller adds to plain numbers, which are read when scraped. */
export function tally<Value extends string>(
  name: string,
  help: string,
  label: string,
  values: readonly Value[],
) {
  const counts = Object.fromEntries(values.map((value) => [value, 0])) as Record<Value, number>;
  new Counter({
    name: PREFIX + name,
    help,
    labelNames: [label],
    collect() {
      this.reset();
      for (const value of values) this.inc({ [label]: value }, counts[value]);
    },
  });
  return counts;
}

export function collectProcessMetrics(): void {
  collectDefaultMetrics({ eventLoopMonitoringPrecision: 100 });
}

export async function renderMetrics(): Promise<{ contentType: string; body: string }> {
  return { contentType: register.contentType, body: await register.metrics() };
}
