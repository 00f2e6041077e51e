import { readdirSync, readFileSync } from 'node:fs';
import { Indicator } from '#wire';

/*
 * A scenario file reads:
 *
 *     # clause | state at the start | title
 *     with setting=value          optional
 *     pressed priority=5          an input; `receive <message>` and `wait <ms>` are inputs too
 *       send request priority=5   all that must follow, in order; `after <ms>` dates what a wait brings
 *       -> pending-request
 *
 * The radio under test is `me`. `@bob` is bob's SSRC, and `from=bob` puts it in the header. As a talker,
 * `bob` is known by name and SSRC, `@bob` by SSRC alone, and `bob!` is overriding. A Floor Indicator is
 * written as the letters of 8.2.3.15.
 */

export const SSRCS = { amy: 5, me: 10, bob: 20, carol: 30, dave: 40 };

export type Side = 'on-network' | 'off-network';

function talker(word) {
  if (typeof word === 'number') return { audioSsrc: word };
  if (typeof word === 'object') return word;
  const userId = word.replace('!', '');
  return { userId, audioSsrc: SSRCS[userId], overriding: word.endsWith('!') || undefined };
}

function indicator(letters) {
  return [...letters].reduce((bits, letter) => bits | (Indicator.normal >> 'ABCDEFGHI'.indexOf(letter)), 0);
}

function value(text) {
  const json = text
    .replace(/@(\w+)/g, (_, name) => SSRCS[name])
    .replace(/[a-z][\w!-]*/gi, (word) => (/^(true|false)$/.test(word) ? word : `"${word}"`));
  return JSON.parse(json);
}

function field(pair) {
  const [key, text = 'true'] = pair.split('=');
  const read = value(text);
  if (key === 'from') return ['ssrc', SSRCS[read]];
  if (key === 'indicator') return [key, indicator(read)];
  if (key === 'talker') return [key, talker(read)];
  if (key === 'talkers') return [key, read.map(talker)];
  if (key === 'location' && read === 'none') return [key, { type: 0, data: '' }];
  return [key, read];
}

/** A verb, for some verbs a subject, then fields. */
export function parseLine(line) {
  const [verb, ...words] = line.trim().split(/\s+/);
  const subject = ['receive', 'send', 'tell', 'wait', 'after', '->'].includes(verb)
    ? words.shift()
    : undefined;
  return { verb, subject, fields: Object.fromEntries(words.map(field)) };
}

function parseScenario(text) {
  const [heading, ...lines] = text.split('\n').filter((line) => line.trim());
  const [clause, state, title] = heading.split(' | ');
  const settings = lines[0].startsWith('with ') ? parseLine(lines.shift()).fields : {};
  const steps = [];
  for (const line of lines) {
    if (line.startsWith(' ')) steps.at(-1).expected.push(parseLine(line));
    else steps.push({ line, expected: [] });
  }
  return { clause, state, title, settings, steps };
}

export function readScenarios(side: Side | 'session' | 'mappings' | 'listener') {
  const folder = new URL(`scenarios/${side}/`, import.meta.url);
  return readdirSync(folder)
    .sort()
    .flatMap((name) => readFileSync(new URL(name, folder), 'utf8').split(/^# /m).slice(1))
    .map(parseScenario);
}
