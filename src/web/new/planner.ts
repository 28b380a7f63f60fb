import { PerilflowError, type BatchPlan, type PerilflowClient, type Refusal, type StoredCycle } from '../../client';
import type { Draft } from './draft';
import { localPathsIn, withFileIds } from './local-files';
import { matchOffers } from './offers';
import { checkUnchanged } from './reading-files';

export interface Planned {
  plan: BatchPlan;
  /** Exactly what was planned, so that what runs is what was shown. */
  request: string | StoredCycle;
  from?: string;
}

/** A plan, or else the problems. Missing files are left out of those, since the file list shows them from `named`. */
export interface Verdict {
  named: Draft['named'];
  planned?: Planned;
  problems: Refusal['errors'];
}

const uploads = new WeakMap<File, Promise<string>>();

export class Planner {
  constructor(
    private readonly client: PerilflowClient,
    private readonly from: string | undefined,
    /** Told what is under way. */
    private readonly say: (doing: string) => void,
  ) {}

  /** Uploads the files that the draft names, and no others. */
  async check(draft: Draft): Promise<Verdict> {
    if (draft.workbook) return this.checkCycle(draft.workbook, draft);
    if (draft.text.trim() === '') throw new Error('Drop a cycle, paste a request, or pick an example.');
    if (draft.textFile) await checkUnchanged(draft.textFile);
    const request = withFileIds(draft.text, await this.idsOf(localPathsIn(draft.text), draft));
    const { planned, problems } = await this.plan(request, { from: this.from });
    const isCycle = planned?.plan.cycle ?? problems.some(({ place }) => place !== undefined);
    if (!isCycle) return { named: new Map(), planned, problems };
    // The service tells JSON from YAML by the name.
    const name = /^\s*(\{|\/[/*])/.test(draft.text) ? 'cycle.json' : 'cycle.yaml';
    return this.checkCycle(new File([draft.text], name), draft);
  }

  /** Tells a cycle from an exposure file, since both can be workbooks. */
  async isCycle(workbook: File): Promise<boolean> {
    const cycleFile = await this.upload(workbook);
    try {
      const { problems } = await this.plan({ cycleFile }, {});
      return !problems.some(({ code }) => code === 'NOT-A-CYCLE');
    } catch (error) {
      // Too large to be read as a cycle.
      if (error instanceof PerilflowError && error.status === 413) return false;
      throw error;
    }
  }

  /** Only the service can read a cycle, so we learn of its files from refusals. A CSV list can name more of them. */
  private async checkCycle(cycle: File, draft: Draft): Promise<Verdict> {
    const cycleFile = await this.upload(cycle);
    const named: Draft['named'] = new Map();
    for (let isFirst = true; ; isFirst = false) {
      const ids = await this.idsOf([...named.keys()], draft);
      const request = { cycleFile, files: Object.fromEntries(ids) };
      const { planned, problems } = await this.plan(request, isFirst ? {} : { from: this.from, names: true });
      const known = named.size;
      for (const { file, place } of problems) if (file !== undefined && !named.has(file)) named.set(file, place);
      if (isFirst || named.size > known) continue;
      return { named, planned, problems: problems.filter(({ file }) => file === undefined || ids.has(file)) };
    }
  }

  private async plan(
    request: Planned['request'],
    options: Parameters<PerilflowClient['plan']>[1],
  ): Promise<Omit<Verdict, 'named'>> {
    this.say('Checking…');
    try {
      return { planned: { plan: await this.client.plan(request, options), request, from: this.from }, problems: [] };
    } catch (error) {
      if (!(error instanceof PerilflowError) || error.status !== 400 || error.errors.length === 0) throw error;
      return { problems: error.errors };
    }
  }

  private async idsOf(names: string[], { drops }: Draft): Promise<Map<string, string>> {
    const ids = new Map<string, string>();
    for (const [name, { content }] of matchOffers(names, drops)) ids.set(name, await this.upload(content));
    return ids;
  }

  private async upload(file: File): Promise<string> {
    await checkUnchanged(file);
    this.say(`Uploading ${file.name}…`);
    const upload = uploads.get(file) ?? this.client.uploadFile(file.name, file).then(({ fileId }) => fileId);
    uploads.set(file, upload);
    upload.catch(() => uploads.delete(file));
    return upload;
  }
}
