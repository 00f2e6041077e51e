import { Cluster } from './cluster.js';
import { Sentinel } from './sentinel.js';
import { Standalone } from './standalone.js';

export type { RedisTopology, Security } from './topology.js';

export const TOPOLOGIES = { standalone: Standalone, sentinel: Sentinel, cluster: Cluster };
export type TopologyName = keyof typeof TOPOLOGIES;
