import { itSurvivesTraps } from './testing/trapped-workers.js';
import { useTwoWorkers } from './testing/workers.js';

const two = useTwoWorkers();

describe('a worker killed', () => itSurvivesTraps(two, 'SIGKILL'));
