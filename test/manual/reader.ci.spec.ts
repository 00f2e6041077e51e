import { readFileSync } from 'node:fs';
import { useProcesses, withTerminal } from '../operations/testing/shell.js';
import { eventually } from '../support/eventually.js';
import { interrupt } from './testing/reader.js';

const start = useProcesses();
const onTerminal = (command) => start(withTerminal(command));
const isZombie = (pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').includes(') Z ');

it('interrupts a command that is running', async () => {
  const terminal = onTerminal('echo started; exec cat');
  await eventually(() => expect(terminal.output).toContain('started'));
  expect(await interrupt(terminal)).toBe(130);
});

it('leaves a command that has ended', async () => {
  const terminal = onTerminal('exit 3');
  await terminal.exited;
  expect(await interrupt(terminal)).toBe(3);
});

it('leaves a command that has ended unnoticed', async () => {
  const terminal = onTerminal('exit 3');
  // The event loop, which would notice, does not run meanwhile.
  while (!isZombie(terminal.process.pid));
  expect(terminal.alive).toBe(true);
  expect(await interrupt(terminal)).toBe(3);
});
