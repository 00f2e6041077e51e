// The other end of HostAgent.
import { createSocket } from 'node:dgram';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';

process.on('message', ({ bind, to }, server) => {
  if (bind) {
    const socket = createSocket(bind.includes(':') ? 'udp6' : 'udp4');
    socket.bind(0, bind, () => process.send('bound', socket, () => socket.close()));
  } else {
    server.on('connection', (near) =>
      pipeline(near, connect(to).setNoDelay(), near.setNoDelay(), () => undefined),
    );
    process.send('listening');
  }
});
process.on('disconnect', () => process.exit());
