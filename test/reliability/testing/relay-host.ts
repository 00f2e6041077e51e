import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Child, CLI_PATH } from '#local';
import { packagePath } from '#settings';

/** As in the example. */
export const SHARED_ADDRESS = '192.0.2.100';
export const RELAY_ID = 'north';

export const runIn = ([command, ...inHost]: string[], script: string) =>
  execFileSync(command, [...inHost, 'sh', '-ec', script], { encoding: 'utf8' });

export function startIn([command, ...inHost]: string[], args: string[], env = {}): Child {
  const { PATH, HOME } = process.env;
  return new Child(spawn(command, [...inHost, ...args], { env: { PATH, HOME, TZ: 'UTC', ...env } }));
}

/** A network namespace that is set up as examples/keepalived says. */
export class RelayHost {
  relay: Child;
  private readonly folder = mkdtempSync(join(tmpdir(), 'floorkeeper-keepalived-'));
  private readonly daemons: Child[];
  private readonly addressLog: Child;

  constructor(
    readonly inHost: string[],
    /** Its own. */
    readonly address: string,
    private readonly workers: string,
  ) {
    const [config, state] = [join(this.folder, 'keepalived.conf'), join(this.folder, 'activez')];
    const example = readFileSync(packagePath('examples/keepalived/keepalived.conf'), 'utf8');
    writeFileSync(config, example.replace('eth0', 'radio').replace('/run/floorkeeper-activez', state));
    this.run('ip link set lo up; echo 1 >/proc/sys/net/ipv4/ip_nonlocal_bind');
    const pidFiles = ['pid', 'vrrp_pid'].map((name) => `--${name}=${join(this.folder, name)}`);
    this.addressLog = startIn(inHost, 'ip -4 -tshort monitor address'.split(' '));
    this.daemons = [
      this.addressLog,
      startIn(inHost, [
        'keepalived',
        '--dont-fork',
        '--vrrp',
        '--no-syslog',
        `--use-file=${config}`,
        ...pidFiles,
      ]),
      startIn(inHost, [
        packagePath('examples/keepalived/follow-activez'),
        'http://127.0.0.1:8081/activez',
        state,
      ]),
    ];
    this.startRelay();
  }

  get hasAddress(): boolean {
    return this.addressChanges.at(-1)?.includes('Deleted') === false;
  }

  /** When the shared address last came or went. */
  get addressChangedAt(): number {
    return Date.parse(`${/^\[(.+?)\]/.exec(this.addressChanges.at(-1))[1]}Z`);
  }

  get tookOverAt(): number {
    const line = this.relay.output.split('\n').findLast((entry) => entry.includes('"took over"'));
    return Date.parse(JSON.parse(line).time);
  }

  run(script: string): string {
    return runIn(this.inHost, script);
  }

  startRelay(): void {
    const env = {
      FLOOR_RELAY_ID: RELAY_ID,
      FLOOR_RELAY_BIND: SHARED_ADDRESS,
      FLOOR_RELAY_TRUNK_ADVERTISE: this.address,
      FLOOR_WORKERS: this.workers,
    };
    this.relay = startIn(this.inHost, [process.execPath, CLI_PATH, 'relay'], env);
  }

  /** Drops what matches any of these nftables rules, on its way in or out. Returns what mends it. */
  block(...matches: string[]): () => void {
    const rules = matches.map((match) => `${match} drop;`).join(' ');
    const chains = ['input', 'output'].map(
      (hook) => `chain ${hook} { type filter hook ${hook} priority 0; ${rules} };`,
    );
    this.run(`echo 'table inet cut { ${chains.join(' ')} }' | nft -f -`);
    return () => void this.run('nft delete table inet cut');
  }

  async stop(): Promise<void> {
    await Promise.all([this.relay.kill(), ...this.daemons.map((daemon) => daemon.stop())]);
    rmSync(this.folder, { recursive: true });
  }

  private get addressChanges(): string[] {
    return this.addressLog.output.split('\n').filter((line) => line.includes(SHARED_ADDRESS));
  }
}
