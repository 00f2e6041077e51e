/** Each entry is a time, a type, and then a cause, `'again'` for a repeat, or a name. */
export const floor = (...entries) =>
  entries.map(([at, type, detail]) => ({
    at,
    type,
    names: typeof detail === 'string' ? [detail] : [],
    cause: typeof detail === 'number' ? detail : undefined,
    repeat: detail === 'again',
  }));

const heard = (from, ...times) => times.map((at, index) => ({ at, from, index }));

const radio = (id, relayId, log) => ({ id, relays: [{ at: 0, relayId }], said: [], heard: [], ...log });

/** Alice talks, then Bob, and Carol listens. Bob is on another relay than they are. */
export function soundRun() {
  const alice = radio('alice', 'near', {
    floor: floor([10, 'request'], [11, 'granted'], [50, 'release'], [51, 'idle']),
    said: [20, 40],
  });
  const bob = radio('bob', 'far', {
    floor: floor([60, 'request'], [61, 'granted'], [95, 'release'], [96, 'idle']),
    said: [70, 90],
  });
  const carol = radio('carol', 'near', {
    listener: true,
    floor: floor([11, 'taken', 'alice'], [96, 'idle']),
    heard: [...heard('alice', 21, 41), ...heard('bob', 71, 91)],
  });
  const call = { id: 'probe-0', maxTalkers: 1, radios: [alice, bob, carol], events: [] };
  const history = { calls: [call], faults: [], rollCallAt: 0, leftovers: [] };
  const event = (at, type, participantId = '') =>
    call.events.push({ at, type, participantId, sequence: (call.events.at(-1)?.sequence ?? 0) + 1 });
  event(12, 'granted', 'alice');
  event(52, 'idle');
  event(62, 'granted', 'bob');

  /** A radio's further messages, with an event for each grant, and Floor Idle at the end. */
  function then(who, ...entries) {
    who.floor.push(...floor(...entries, [entries.at(-1)[0] + 1, 'idle']));
    for (const [at, type] of entries) if (type === 'granted') event(at, type, who.id);
  }
  const waive = (excuse, scope, from = 0, to = 100_000) =>
    history.faults.push({ name: excuse, from, to, waivers: [{ excuse, from, to, ...scope }], timings: {} });
  return { alice, bob, carol, call, history, event, then, waive };
}
