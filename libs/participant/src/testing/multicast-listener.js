// Listens to a bearer as alice, and prints what she reports and hears. Run it only in a network namespace.
import { BearerReceiver, Radio } from 'floorkeeper/participant';

const [address, sdp] = process.argv.slice(2);
const bearer = await BearerReceiver.open({
  address,
  port: 40000,
  interface: 'radio',
  timers: { mapLifetime: 60_000 },
});
const radio = await Radio.open({ mcpttId: 'sip:alice@example.org', address: '192.0.2.2' });
radio.answer(sdp);
radio.on('listening', ({ status }) => console.log(status));
radio.on('voice', ({ talker, payload }) => console.log(`${talker.userId}: ${payload}`));
bearer.on('dropped', ({ reason }) => console.log(reason));
radio.listenTo(bearer, 'sip:red@example.org');
