import { createInterface } from 'node:readline';
import { quote } from '#wire';
import { SpaceBar } from './space-bar.js';

export interface Controls {
  press(): void;
  release(): void;
  toggle(): void;
  quit(): void;
  /** Standard input ended after at least one command. */
  finish(): void;
}

const QUIT_KEYS = ['q', 'Q', '\x03', '\x04'];

export function usageHint(): string {
  return process.stdin.isTTY
    ? 'Space presses and releases the button; q leaves.'
    : 'Reading "press" and "release".';
}

/** Reads keys from a terminal, or else lines. Returns the function that stops it. */
export function readControls(controls: Controls): () => void {
  return process.stdin.isTTY ? readKeys(controls) : readLines(controls);
}

function readKeys(controls: Controls): () => void {
  const { stdin } = process;
  const spaceBar = new SpaceBar(controls);
  const onKeys = (keys: string) => {
    for (const key of keys) {
      if (key === ' ') spaceBar.strike();
      if (QUIT_KEYS.includes(key)) controls.quit();
    }
  };
  stdin.setRawMode(true).setEncoding('utf8').on('data', onKeys);
  return () => {
    spaceBar.close();
    stdin.off('data', onKeys).setRawMode(false).pause();
  };
}

function readLines(controls: Controls): () => void {
  let commanded = false;
  const lines = createInterface({ input: process.stdin });
  lines.on('line', (line) => {
    // Without its byte-order mark and zero octets, UTF-16 from a Windows shell reads as ASCII.
    const command = line
      .replace(/[\0\ufffd\p{Cf}]/gu, '')
      .trim()
      .toLowerCase();
    if (command === 'press' || command === 'release' || command === 'quit') {
      commanded = true;
      controls[command]();
    } else if (command !== '') {
      console.error(`${quote(command.slice(0, 40))} is not a command: use press, release or quit`);
    }
  });
  lines.on('close', () => {
    if (commanded) controls.finish();
  });
  return () => {
    lines.close();
    process.stdin.destroy();
  };
}
