export { describeProblems, formatCount, harmless } from '../table/findings';
export { localFile } from '../table/source';
export type { ProblemGroup, Reading, ReadProgress, SourceFile } from '../table/types';
export { checkImport, guessRole } from './check';
export { LOCALE_NAMES, UPLOADED_LOCALE } from './settings';
export type { CheckOptions, CheckResult, ControlTotal, FileRole, SourceFiles, UploadPlan } from './types';
export { openUpload, readAccountNumbers } from './upload';
