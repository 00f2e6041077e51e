import { chooseUdp } from './index.js';
import { describeUdp } from './testing/udp-suite.js';

describeUdp('dgram', () => chooseUdp('dgram'));
