import { chooseUdp } from './index.js';
import { describeUdp } from './testing/udp-suite.js';

describeUdp('dgram', (troubles) => chooseUdp('dgram', { ioUring: false, dscp: undefined, ...troubles }));
