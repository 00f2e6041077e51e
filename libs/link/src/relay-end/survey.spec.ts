import { Survey } from './survey.js';

/** A survey of a relay without calls, whose first round is over. */
function settledSurvey() {
  const survey = new Survey(new Map(), () => undefined);
  const answer = ({ id }, now) => survey.receive({ id, calls: [] }, now);
  answer(survey.next(0), 0);
  return { survey, answer };
}

it('is current only when both looks after a disturbance have been answered', () => {
  const { survey, answer } = settledSurvey();
  survey.hurry();
  answer(survey.next(100), 110);
  expect(survey.isCurrent).toBe(false);
  const second = survey.next(1100);
  expect(survey.isCurrent).toBe(false);
  answer(second, 1110);
  expect(survey.isCurrent).toBe(true);
});

it('is not current while Redis is too slow for any look to be answered', () => {
  const { survey, answer } = settledSurvey();
  survey.hurry();
  const first = survey.next(100);
  survey.next(1100);
  answer(first, 1200);
  const third = survey.next(2100);
  expect(survey.isCurrent).toBe(false);
  answer(third, 2110);
  expect(survey.isCurrent).toBe(true);
});

it('stays current during a routine round', () => {
  const { survey } = settledSurvey();
  expect(survey.next(5000)).toBeDefined();
  expect(survey.isCurrent).toBe(true);
});
