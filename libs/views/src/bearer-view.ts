import { type Bearer, BearerSettings, type CallBearer, type Subchannel } from '#api';
import { formatHostPort } from '#settings';
import type { BearerView, CallBearerView } from './shapes.js';

function protectionOf({ floorProtected, controlProtected }: Bearer): string {
  if (floorProtected) return controlProtected ? 'MuSiK and MSCCK' : 'MuSiK only';
  return controlProtected ? 'MSCCK only' : 'none';
}

export function bearerView(bearer: Bearer): BearerView {
  const { address: host, port, gateway, callIds } = bearer;
  const { bearerId, tmgi, subchannels = 0 } = bearer.settings ?? BearerSettings.create();
  const address = formatHostPort({ host, port });
  return { bearerId, tmgi, address, gateway, protection: protectionOf(bearer), subchannels, callIds };
}

function subchannelText({ address: host, mediaPort, floorPort }: Subchannel): string {
  const media = formatHostPort({ host, port: mediaPort });
  return floorPort === mediaPort ? media : `${media}, floor port ${floorPort}`;
}

export function callBearerView({ subchannel, ...counts }: CallBearer): CallBearerView {
  return { ...counts, subchannel: subchannel ? subchannelText(subchannel) : '' };
}
