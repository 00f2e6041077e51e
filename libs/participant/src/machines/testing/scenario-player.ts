import { decodeDatagram, encodeMessage } from '#wire';
import { parseLine, SSRCS } from './scenario-text.js';

export function overTheWire(message) {
  return decodeDatagram(encodeMessage(message)).messages[0];
}

function deepFreeze(value) {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value;
  Object.values(value).forEach(deepFreeze);
  return Object.freeze(value);
}

function transcribe(effect) {
  const { kind, ...rest } = effect;
  if (kind === 'notice') return { verb: 'tell', subject: effect.name, fields: effect.detail };
  if (kind !== 'send') return { verb: kind, fields: rest };
  const { type, ssrc, ackRequired, ...fields } = overTheWire(effect.message);
  const header = { ssrc: ssrc === SSRCS.me ? undefined : ssrc, ackRequired: ackRequired || undefined };
  return { verb: 'send', subject: type, fields: { ...fields, ...header } };
}

/** Runs a machine in simulated time. The machine is frozen, so a step that changed its input would throw. */
export function scenarioPlayer({ step, deadline }, machine) {
  let now = 0;

  function feed(input) {
    const outcome = step(deepFreeze(machine), input, now);
    const { name } = outcome.machine.state;
    const moved = name === machine.state.name ? [] : [{ verb: '->', subject: name, fields: {} }];
    machine = outcome.machine;
    return [...outcome.effects.map(transcribe), ...moved];
  }

  function wait(milliseconds) {
    const start = now;
    const transcript = [];
    while (deadline(machine) <= start + milliseconds) {
      now = deadline(machine);
      const lines = feed({ kind: 'tick' });
      if (lines.length > 0)
        transcript.push({ verb: 'after', subject: `${now - start}`, fields: {} }, ...lines);
    }
    now = start + milliseconds;
    return transcript;
  }

  return {
    state: () => machine.state.name,
    play(line) {
      const { verb, subject, fields } = parseLine(line);
      if (verb === 'wait') return wait(Number(subject));
      if (verb !== 'receive') return feed({ kind: verb, ...fields });
      return feed({ kind: 'message', message: overTheWire({ type: subject, ssrc: 1, ...fields }) });
    },
  };
}
