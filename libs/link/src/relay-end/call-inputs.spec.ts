import { CallInputs } from './call-inputs.js';

const ORIGIN = 'relay.1';

/** They are numbered from 1. */
function waiting(...messages: string[]) {
  const inputs = new CallInputs();
  for (const [at, message] of messages.entries()) {
    const [participantId, type] = message.split(' ');
    const releases = type === 'release';
    const body = { $case: type === 'speech' ? 'speech' : 'floor', value: {} };
    inputs.add({ participantId, body, releases, lasting: releases }, at + 1, 0);
  }
  return inputs;
}

const isSent = (inputs, served) =>
  inputs.withoutOutdatedGrants({ deliveries: [{ participantId: 'alice', served }] }, ORIGIN).deliveries
    .length === 1;
const after = (number: number, origin = ORIGIN) => ({ through: { [origin]: number } });

describe("Alice's Floor Granted", () => {
  const again = ['alice request', 'alice release', 'alice request'];

  it('is left out for a press that she has withdrawn, and sent for her next', () => {
    expect([1, 3].map((number) => isSent(waiting(...again), after(number)))).toEqual([false, true]);
  });

  it('is left out if it was made before any input of this process', () => {
    expect(isSent(waiting(...again), after(9, 'relay.0'))).toBe(false);
  });

  it('is sent if its worker does not say when it was made', () => {
    expect(isSent(waiting(...again), undefined)).toBe(true);
  });

  it.each([
    ['she has only let go', ['alice request', 'alice release', 'alice release', 'alice speech']],
    ['she has only asked again', ['alice request', 'alice request']],
    ['another has let go and asked again', ['alice request', 'bob release', 'bob request']],
  ])('is sent if %s', (_, messages) => {
    expect(isSent(waiting(...messages), after(1))).toBe(true);
  });

  it('is left out once no worker could serve her release', () => {
    const inputs = waiting('alice request', 'alice release');
    inputs.giveUp(1, () => true);
    expect(isSent(inputs, after(1))).toBe(false);
  });
});

describe('Alice has let go', () => {
  it.each([
    [true, ['alice release']],
    [true, ['alice request', 'alice release', 'alice speech', 'bob request']],
    [false, ['alice release', 'alice request']],
    [false, ['bob release']],
  ])('is %s after %j', (expected, messages) => {
    expect(waiting(...messages).hasLetGo('alice')).toBe(expected);
  });

  it('again once her next press has been denied, and until a worker has served the release', () => {
    const inputs = waiting('alice release', 'alice request');
    inputs.giveUp(0, () => true);
    expect(inputs.hasLetGo('alice')).toBe(true);
    inputs.removeThrough(1);
    expect(inputs.hasLetGo('alice')).toBe(false);
  });
});
