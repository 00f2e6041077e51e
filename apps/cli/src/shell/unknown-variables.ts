import { closest } from 'fastest-levenshtein';
import { RELAY_SETTINGS, variableOf, WORKER_SETTINGS } from '#settings';
import { CLIENT_SETTINGS } from './client-options.js';
import { LOAD_OPTIONS } from './load-options.js';
import { shown } from './shown.js';

/** Of every role and command, since one environment often serves them all. */
const SETTINGS = Object.keys({
  ...WORKER_SETTINGS,
  ...RELAY_SETTINGS,
  ...CLIENT_SETTINGS,
  ...LOAD_OPTIONS,
}).map(variableOf);

const OF_TESTS = ['FLOOR_TEST_SUITE', 'FLOOR_PROPERTY_RUNS', 'FLOOR_SIMULATIONS', 'FLOOR_RECORD_FIXTURE'];

/** Kubernetes gives a pod NAME_SERVICE_HOST for each Service, and with it NAME_SERVICE_PORT, NAME_PORT and their like. */
function isServiceLink(name: string, environment: NodeJS.ProcessEnv): boolean {
  return [...name.matchAll(/_(?:SERVICE_HOST$|(?:SERVICE_)?PORT(?=_|$))/g)].some(
    ({ index }) => `${name.slice(0, index)}_SERVICE_HOST` in environment,
  );
}

/** The variables that look like settings and are none. An empty one counts as not set. */
export function unknownVariables(environment: NodeJS.ProcessEnv): string[] {
  return Object.keys(environment).filter(
    (name) =>
      /^FLOOR_/i.test(name) &&
      environment[name] &&
      !SETTINGS.includes(name) &&
      !OF_TESTS.includes(name) &&
      !isServiceLink(name, environment),
  );
}

/** A setting that has all the words of the name, as FLOOR_API_TOKEN has FLOOR_TOKEN's, or else the closest in spelling. */
function nearestSetting(name: string): string {
  const words = name.split('_');
  const longer = SETTINGS.find((setting) => words.every((word) => setting.split('_').includes(word)));
  return longer ?? closest(name, SETTINGS);
}

/** No value is shown: it may be a token. */
export function warnOfUnknownVariables(): void {
  for (const name of unknownVariables(process.env)) {
    const nearest = nearestSetting(name.toUpperCase());
    console.error(
      `floorkeeper: warning: ${shown(name)} is not a setting, and is ignored. Did you mean ${nearest}?`,
    );
  }
}
