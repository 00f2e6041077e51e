import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Child, CLI_PATH } from '#local';
import { eventually } from './support/eventually.js';

// A namespace of its own, so that the capture holds the demo and nothing else.
const namespace = `demo-${process.pid}`;
const inside = ['netns', 'exec', namespace];
const folder = mkdtempSync(join(tmpdir(), 'floorkeeper-capture-'));
const capture = join(folder, 'demo.pcapng');

beforeAll(() => {
  execFileSync('ip', ['netns', 'add', namespace]);
  execFileSync('ip', ['-n', namespace, 'link', 'set', 'lo', 'up']);
  // Wireshark takes ports 33435 to 33464 for a traceroute, and says so.
  execFileSync('ip', [...inside, 'sh', '-c', 'echo 40000 49999 > /proc/sys/net/ipv4/ip_local_port_range']);
});
afterAll(() => {
  execFileSync('ip', ['netns', 'delete', namespace]);
  rmSync(folder, { recursive: true });
});

/** The RTP dissector hands RTCP on to its own. */
function decoded(filter: string, field: string): string[] {
  const args = ['-r', capture, '-d', 'udp.port==1024-65535,rtp', '-Y', filter, '-T', 'fields', '-e', field];
  return execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' }).split('\n').filter(Boolean);
}

/** Each with its label, direction and lane, but without its time. */
const arrowsIn = (ladder: string) =>
  ladder
    .match(/[├╞│].*/g)
    .map((arrow) => arrow.replace(/( in [\d.]+ s) ═/, (_, span) => ` ${'═'.repeat(span.length + 1)}`))
    .sort();

it('tshark reads every packet of the demo and finds its messages, and decode draws the same ladder', async () => {
  const tshark = new Child(spawn('ip', [...inside, 'tshark', '-i', 'lo', '-f', 'udp', '-w', capture]));
  let ladder: string;
  try {
    await eventually(() => expect(tshark.output).toContain('Capture started'), 60_000);
    ladder = execFileSync('ip', [...inside, process.execPath, CLI_PATH, 'demo'], { encoding: 'utf8' });
    const drawn = ladder.match(/─ Floor /g).length;
    await eventually(() => expect(decoded('rtcp.app.name == "MCPT"', 'frame.number')).toHaveLength(drawn));
  } finally {
    await tshark.stop();
  }

  expect(decoded('_ws.malformed || !(rtp || rtcp)', 'frame.number')).toEqual([]);
  // Wireshark 4.0 does not know field 25, the audio SSRC, and warns of nothing else.
  expect(decoded('_ws.expert.severity >= warning', '_ws.expert.message')).toEqual(
    decoded('rtcp.mcptt.fld_id == 25', 'frame.number').map(() => 'Unknown field'),
  );
  // Request, Granted, Taken, Release, Idle, Revoke and Queue Position Info (table 8.2.2-1).
  expect(new Set(decoded('rtcp.app.name == "MCPT"', 'rtcp.app.subtype').map(Number))).toEqual(
    new Set([0, 1, 2, 4, 5, 6, 9]),
  );
  const voice = [...ladder.matchAll(/RTP: (\d+) packets/g)].reduce(
    (sum, [, count]) => sum + Number(count),
    0,
  );
  expect(decoded('rtp.p_type == 0 && rtp.payload', 'frame.number')).toHaveLength(voice);
  expect(voice).toBe(90);

  const redrawn = execFileSync(process.execPath, [CLI_PATH, 'decode', '--ladder', capture], {
    encoding: 'utf8',
  });
  expect(redrawn).toMatch(/^ +Server +alice +bob +chief$/m);
  expect(arrowsIn(redrawn)).toEqual(arrowsIn(ladder));
}, 120_000);
