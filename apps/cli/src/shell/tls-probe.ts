import { connect } from 'node:tls';
import { hostPort } from '#settings';

const PATIENCE = 3000;

/** Whether a server gets through a TLS handshake. Nothing is sent after it, so the certificate need not be trusted. */
export function speaksTls(addresses: string): Promise<boolean> {
  const [first = ''] = addresses.split(', ');
  return new Promise((resolve) => {
    const socket = connect({
      ...hostPort(first),
      ALPNProtocols: ['h2'],
      rejectUnauthorized: false,
      timeout: PATIENCE,
    });
    const answer = (speaks: boolean) => {
      socket.destroy();
      resolve(speaks);
    };
    socket
      .on('secureConnect', () => answer(true))
      .on('error', ({ code = '' }: NodeJS.ErrnoException) => answer(code.includes('_ALERT_')))
      .on('timeout', () => answer(false));
  });
}
