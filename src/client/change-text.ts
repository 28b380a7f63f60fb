import type { Job } from '../api/replies';

const VERBS = { pause: 'Paused', resume: 'Resumed', cancel: 'Cancelled', priority: 'Priority set to' };

export const describeChange = ({ action, priority, userName }: Job['changes'][number]): string =>
  `${VERBS[action]}${priority ? ` ${priority}` : ''} by ${userName}`;
