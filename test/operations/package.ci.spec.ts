import { cpSync, existsSync } from 'node:fs';
import { PortClaims } from '#local';
import { packagePath } from '#settings';
import { eventually } from '../support/eventually.js';
import { CLEAN_ENV, run, useFolders, useProcesses } from './testing/shell.js';

const TIMEOUT = 900_000;
const env = { ...CLEAN_ENV, npm_config_prefer_offline: 'true', npm_config_audit: 'false' };
const start = useProcesses('SIGTERM');
const folder = useFolders();
const ports = new PortClaims();
afterAll(() => ports.release());

/** The working tree as a fresh clone would have it: nothing installed and nothing built. */
async function copyOfSources(): Promise<string> {
  const copy = folder();
  const paths = (await run(['git', 'ls-files', '-zco', '--exclude-standard'])).split('\0').filter(Boolean);
  for (const path of paths.filter((path) => existsSync(packagePath(path))))
    cpSync(packagePath(path), `${copy}/${path}`);
  return copy;
}

async function installInNewProject(source: string): Promise<string> {
  const cwd = folder({ 'package.json': '{ "private": true, "type": "module" }' });
  await run(['npm', 'install', source], { cwd, env });
  return cwd;
}

/** Runs `up`, the demo against it, and the console, from a folder that has nothing of the package. */
async function expectToWork(floorkeeper: string): Promise<string> {
  const [grpc, http] = [`127.0.0.1:${await ports.tcp()}`, `127.0.0.1:${await ports.tcp()}`];
  const flags = ['--grpc-listen', grpc, '--http-listen', http, '--relay-ports', await ports.udpRange()];
  const cwd = folder();
  const up = start([floorkeeper, 'up', ...flags], { cwd });
  await eventually(() => expect(up.output).toContain('Floorkeeper is ready'), 60_000);

  expect(await run([floorkeeper, 'demo', '--server', grpc], { cwd })).toMatch(/Granted.*Idle/s);
  const metrics = await (await fetch(`http://${http}/metrics`)).text();
  expect(metrics).toMatch(/^floorkeeper_grants_total [1-9]/m);

  const page = await (await fetch(`http://${http}/`)).text();
  const assets = [...page.matchAll(/(?:src|href)="([^"#]+\.(?:js|css))"/g)].map(([, path]) => path);
  expect(assets.length).toBeGreaterThan(1);
  for (const path of assets) {
    const { status, headers } = await fetch(new URL(path, `http://${http}/`));
    expect([path, status, headers.get('content-type')]).toEqual([
      path,
      200,
      expect.stringMatching(/javascript|css/),
    ]);
  }

  const playground = await fetch(`http://${http}/api/playground`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{"mode":"single-talker"}',
  });
  // The radios appear only once their phrases have been read.
  let lines = '';
  for await (const text of playground.body.pipeThrough(new TextDecoderStream()))
    if ((lines += text).includes('"radios"')) break;
  expect(lines).toContain('"radios"');
  return grpc;
}

it(
  'installed from npm pack, it runs up, the demo and the console, and types the TypeScript example',
  async () => {
    const tarballs = folder();
    const [{ filename, files }] = JSON.parse(
      await run(['npm', 'pack', '--json', '--pack-destination', tarballs]),
    );
    expect(files.map(({ path }) => path).filter((path) => /\.spec\.|testing\/|\.map$/.test(path))).toEqual(
      [],
    );
    const cwd = await installInNewProject(`${tarballs}/${filename}`);
    const server = await expectToWork(`${cwd}/node_modules/.bin/floorkeeper`);

    cpSync(packagePath('examples/typescript/group-call.ts'), `${cwd}/group-call.ts`);
    const types = ['--typeRoots', packagePath('node_modules/@types'), '--types', 'node'];
    await run(
      [packagePath('node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', ...types, 'group-call.ts'],
      { cwd },
    );
    const events = await run(['node', 'group-call.js'], { cwd, env: { ...env, FLOOR_SERVER: server } });
    expect(events).toContain('FLOOR_GRANTED alice');
    for (const name of ['wire', 'participant', 'client'])
      await run(['node', '--input-type=module', '-e', `import 'floorkeeper/${name}'`], { cwd });
  },
  TIMEOUT,
);

it(
  'installed from a git URL, it builds itself and runs up, the demo and the console',
  async () => {
    const repository = await copyOfSources();
    const commit =
      'git init -q && git add . && git -c user.name=test -c user.email=test@example.org commit -qm Copy';
    await run(['sh', '-c', commit], { cwd: repository });
    const project = await installInNewProject(`git+file://${repository}`);
    await expectToWork(`${project}/node_modules/.bin/floorkeeper`);
  },
  TIMEOUT,
);
