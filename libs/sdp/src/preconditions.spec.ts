import { answerPreconditions, readPrecondition, writePrecondition } from './preconditions.js';

const answerTo = (lines) =>
  answerPreconditions(lines.flatMap((line) => readPrecondition(line) ?? [])).map(writePrecondition);

describe('QoS preconditions (RFC 3312, 5.2)', () => {
  it.each([
    [
      'end to end',
      ['curr:qos e2e none', 'des:qos mandatory e2e sendrecv'],
      ['curr:qos e2e send', 'des:qos mandatory e2e sendrecv', 'conf:qos e2e recv'],
    ],
    [
      'end to end, once the offerer can send',
      ['curr:qos e2e send', 'des:qos mandatory e2e sendrecv'],
      ['curr:qos e2e sendrecv', 'des:qos mandatory e2e sendrecv'],
    ],
    [
      'in one direction, which the answer sees from its own side',
      ['curr:qos local send', 'des:qos mandatory local send', 'des:qos mandatory local recv'],
      [
        'curr:qos remote recv',
        'des:qos mandatory remote recv',
        'des:qos mandatory remote send',
        'conf:qos remote send',
      ],
    ],
    [
      'that are only wished for',
      ['curr:qos local none', 'des:QOS Optional local sendrecv'],
      ['curr:qos remote none', 'des:qos optional remote sendrecv'],
    ],
    [
      'of another type, or malformed',
      ['des:sec mandatory e2e sendrecv', 'des:qos local sendrecv', 'curr:qos'],
      [],
    ],
  ])('%s', (_, offered, answered) => {
    expect(answerTo(offered)).toEqual(answered);
  });
});
