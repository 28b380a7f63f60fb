import type { Draft } from './draft';
import { localPathsIn } from './local-files';
import { isNamed, type Offer } from './offers';
import type { Planner } from './planner';
import { readText } from './reading-files';

const WORKBOOK = /\.xls[xm]$/i;
const TEXT = /\.(ya?ml|json)$/i;
/** A folder may hold other JSON and YAML. */
const REQUEST_FIELD = /\b(cycle|tasks|operations)["']?\s*:/;

/** The files that a draft names, as far as is known. */
export const namesIn = ({ text, named }: Draft): string[] => [...new Set([...named.keys(), ...localPathsIn(text)])];

async function requestsAmong(offers: Offer[], planner: Planner): Promise<Offer[]> {
  const requests: Offer[] = [];
  for (const offer of offers) {
    const { content } = offer;
    const isRequest = WORKBOOK.test(content.name)
      ? await planner.isCycle(content)
      : TEXT.test(content.name) && (offers.length === 1 || REQUEST_FIELD.test(await readText(content)));
    if (isRequest) requests.push(offer);
  }
  return requests;
}

/** The draft after a drop. A cycle or a request among the files takes the place of the last, and the rest are kept. */
export async function takeDrop(draft: Draft, offers: Offer[], planner: Planner): Promise<Draft> {
  const names = namesIn(draft);
  const unnamed = offers.filter((offer) => !isNamed(names, offer));
  const requests = await requestsAmong(unnamed, planner);
  const [request, rival] = requests;
  const files = offers.filter((offer) => !requests.includes(offer));
  if (!request) return { ...draft, drops: [...draft.drops, files] };

  const drops = [...draft.drops.map((drop) => drop.filter(({ isSample }) => !isSample)), files];
  if (rival) return { text: '', drops, named: new Map(), rivals: requests };
  const { content } = request;
  const source = WORKBOOK.test(content.name)
    ? { text: '', workbook: content }
    : { text: await readText(content), textFile: content };
  return { ...source, drops, named: new Map() };
}
