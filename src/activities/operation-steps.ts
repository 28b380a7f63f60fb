import type { AfterStep, BeforeStep, OwnStep } from '../batch/catalogue';
import type { Json } from '../batch/json';
import type { RecordedOutcome } from '../batch/records';
import type { Outcome } from '../batch/state';
import type { Tenant } from '../platform/client';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';
import { readAnswer } from './approvals';
import { workOutGroup } from './work-out-group';
import { downloadFile } from './download/download-file';
import { completeTreaty } from './exposure/complete-treaty';
import { fillPortfolio } from './exposure/fill-portfolio';
import { findEdm } from './exposure/find-edm';
import { lookUpInEdm } from './exposure/look-up-in-edm';
import { addTreatyLines } from './exposure/treaty-lines';
import { checkFiles } from './import/check-files';
import { emptyPortfolio } from './import/empty-portfolio';
import { uploadFilesWith } from './import/upload-files';
import { Vault } from './import/vault';
import { verifyImport } from './import/verify-import';
import { checkRdmName, listImportedAnalyses } from './rdm/imported-rdm';
import { splitForRdm } from './rdm/split-for-rdm';
import { verifyExport } from './rdm/verify-export';
import type { AfterOrder, StepOrder } from './services';
import type { Step } from './supervise';
import { recordOutcome } from './wait/outcomes';

type OperationSteps = Record<BeforeStep, Step<StepOrder, Json | undefined>> &
  Record<AfterStep, Step<AfterOrder, Outcome>> &
  Record<OwnStep, Step<StepOrder, Outcome>>;

const afterJob =
  (step: Step<AfterOrder, Outcome>): Step<AfterOrder, Outcome> =>
  async (order, services, attempt) => {
    const { batch, taskId, job, recordedAt } = order;
    const outcome = await step(order, services, attempt);
    await recordOutcome(services, batch.id, taskId, { ...outcome, job, recordedAt });
    return outcome;
  };

/** Wraps a step that has no platform job. A repeat returns the first success, since later tasks may have used it. */
const inPlaceOfJob =
  (step: Step<StepOrder, Outcome>): Step<StepOrder, Outcome> =>
  async (order, services, attempt) => {
    const { batch, taskId } = order;
    const earlier = await services.documents.read<RecordedOutcome>(layout.outcome(batch.id, taskId));
    if (earlier?.status === 'FINISHED') return earlier;
    const outcome = await step(order, services, attempt);
    await recordOutcome(services, batch.id, taskId, { ...outcome, recordedAt: { batchId: batch.id, taskId } });
    return outcome;
  };

/** The activities that operations name. Histories name them by these keys: never rename one. */
export function operationSteps(documents: Documents, tenant: Tenant): OperationSteps {
  return {
    checkFiles,
    emptyPortfolio,
    checkRdmName,
    completeTreaty,
    uploadFiles: uploadFilesWith(new Vault(documents, tenant)),
    workOutGroup,

    verifyImport: afterJob(verifyImport),
    findEdm: afterJob(findEdm),
    listImportedAnalyses: afterJob(listImportedAnalyses),
    addTreatyLines: afterJob(addTreatyLines),
    verifyExport: afterJob(verifyExport),
    downloadFile: afterJob(downloadFile),

    readAnswer: inPlaceOfJob(readAnswer),
    fillPortfolio: inPlaceOfJob(fillPortfolio),
    splitForRdm: inPlaceOfJob(splitForRdm),
    lookUpInEdm: inPlaceOfJob(lookUpInEdm),
  };
}
