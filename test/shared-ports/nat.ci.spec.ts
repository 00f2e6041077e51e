import { crowdEveryDeployment } from './testing/crowd.js';

crowdEveryDeployment();
await import('../handsets/latching.spec.js');
