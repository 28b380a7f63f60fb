import type { Json } from '../batch/json';
import type { StepOrder } from './services';
import type { Step } from './supervise';

export const workOutGroup: Step<StepOrder, Json | undefined> = () => Promise.resolve(undefined);
