import { readdirSync, readFileSync } from 'node:fs';

export interface Line {
  /** File and line number. */
  place: string;
  text: string;
}

export interface Scenario {
  name: string;
  /** Its first comment line. */
  title: string;
  steps: { command: Line; expectations: Line[] }[];
}

export function parseScenarios(file: string, source: string): Scenario[] {
  const scenarios: Scenario[] = [];
  source.split(/\r?\n/).forEach((raw, index) => {
    const line = { place: `${file}:${index + 1}`, text: raw.trim() };
    const scenario = scenarios.at(-1);
    if (line.text.startsWith('== ')) {
      scenarios.push({ name: line.text.slice(3), title: '', steps: [] });
    } else if (line.text.startsWith('#')) {
      if (scenario) scenario.title ||= line.text.slice(1).trim();
    } else if (line.text !== '') {
      const indented = /^\s/.test(raw);
      const step = scenario?.steps.at(-1);
      if (!scenario || (indented && !step)) throw new Error(`${line.place}: this line belongs to nothing`);
      if (indented) step.expectations.push(line);
      else scenario.steps.push({ command: line, expectations: [] });
    }
  });
  return scenarios;
}

export function loadScenarios(): Scenario[] {
  const folder = new URL('../../scenarios/', import.meta.url);
  return readdirSync(folder)
    .filter((file) => file.endsWith('.txt'))
    .flatMap((file) => parseScenarios(file, readFileSync(new URL(file, folder), 'utf8')));
}
