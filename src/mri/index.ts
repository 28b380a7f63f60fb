export { checkImport, guessRole } from './check';
export { describeProblems, formatCount, harmless } from './findings';
export { localFile } from './source';
export type {
  CheckOptions,
  CheckProgress,
  CheckResult,
  ControlTotal,
  FileRole,
  ProblemGroup,
  Reading,
  SourceFile,
  SourceFiles,
  UploadPlan,
} from './types';
export { openUpload, readAccountNumbers } from './upload';
