import { parse } from 'yaml';
import { readProjectFile } from './project-file.js';

export const ALERTS_PATH = 'helm/floorkeeper/files/alerts.yml';
export const ALERTS = parse(readProjectFile(ALERTS_PATH)).groups.flatMap(({ rules }) => rules);

export const DASHBOARD = JSON.parse(readProjectFile('helm/floorkeeper/files/dashboard.json'));

/** With Grafana's variables filled in. */
export const DASHBOARD_QUERIES: string[] = DASHBOARD.panels
  .flatMap(({ targets = [] }) => targets)
  .map(({ expr }) => expr.replaceAll('$__rate_interval', '1m').replaceAll('$namespace', '.*'));
