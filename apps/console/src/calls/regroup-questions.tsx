import { post } from '../data/gateway.js';
import type { Question } from '../parts/confirmation.js';

export const regrouping = (groupId: string): Question => ({
  title: 'Regroup this group?',
  consequence: (
    <>
      Every call of <bdi class="strong">{groupId}</bdi> ends at once, an emergency too. The group can start no
      new call until the regroup is cancelled.
    </>
  ),
  verb: 'Regroup',
  act: () => post('regroup', { groupId }),
});

export const cancellingRegroup = (groupId = ''): Question => ({
  title: 'Cancel a regroup?',
  consequence: 'The group may start calls again. Those that the regroup ended stay ended.',
  field: { label: 'Group ID', value: groupId },
  verb: 'Cancel regroup',
  decline: 'Go back',
  act: (typed) => post('cancel-regroup', { groupId: typed === groupId ? groupId : typed.trim() }),
});
