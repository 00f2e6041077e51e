import { crowdEveryDeployment } from './testing/crowd.js';

crowdEveryDeployment();
await import('../security/srtcp.spec.js');
