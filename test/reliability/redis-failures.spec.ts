import { itSurvivesRedisFaults } from './testing/redis-faults.js';

describe('a standalone Redis', () => itSurvivesRedisFaults('standalone'));
