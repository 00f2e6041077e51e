import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { voicePacket } from '../testing/packets.js';
import { useFolders } from '../testing/recordings.js';
import { CaptureFile } from './capture-file.js';

const newFolder = useFolders();

it('tshark finds the time, the addresses and a good checksum, in both families and at an odd length', () => {
  const path = join(newFolder(), 'burst.pcap');
  const file = new CaptureFile(path);
  const payload = Buffer.of(0xff, 0xfe, 0xfd);
  file.write(['192.0.2.1', '2001:db8::1'].map((address) => voicePacket(1, { address, payload, at: 250 })));
  file.close();

  const fields = ['frame.time_epoch', 'ip.src', 'ipv6.src', 'udp.port', 'udp.checksum.status', 'rtp.payload'];
  const args = [
    '-n',
    '-r',
    path,
    '-o',
    'udp.check_checksum:TRUE',
    '-d',
    'udp.port==5004,rtp',
    '-T',
    'fields',
  ];
  const read = execFileSync('tshark', [...args, ...fields.flatMap((field) => ['-e', field])], {
    stdio: 'pipe',
  });
  expect(read.toString().trimEnd().split('\n')).toEqual([
    '1772375130.250000000\t192.0.2.1\t\t40000,5004\t1\tfffefd',
    '1772375130.250000000\t\t2001:db8::1\t40000,5004\t1\tfffefd',
  ]);
});
