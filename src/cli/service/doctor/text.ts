import type { PlatformFacts } from '../../../doctor';
import { ASSUMPTIONS } from '../../../doctor/assumptions';
import type { Check } from '../../../doctor/check';
import type { Finding } from '../../../doctor/findings';
import { section } from '../../output';

export interface Report {
  ok: boolean;
  checks: Check[];
  facts: PlatformFacts & { version: string; node: string; system: string };
}

const WIDTH = 118;

/** Cells of fixed widths, and then paragraphs that wrap in the room that is left. */
function entry(cells: string, paragraphs: string[]): string[] {
  const words = new RegExp(`\\S.{0,${WIDTH - cells.length - 1}}(?=\\s|$)|\\S+`, 'g');
  const lines = paragraphs.flatMap((paragraph) => paragraph.match(words) ?? []);
  return lines.map((line, at) => (at === 0 ? cells : ' '.repeat(cells.length)) + line);
}

function describeCheck({ name, ok, skipped, message }: Check): string[] {
  return entry((ok ? 'ok' : skipped ? 'skipped' : 'FAILED').padEnd(9) + name.padEnd(16), [message]);
}

function describeFinding({ id, verdict, claim, confirmedBy, contradictedBy, notSeenIn, meaning }: Finding): string[] {
  const listed = (label: string, subjects: string[]) =>
    subjects.length > 0 ? [`${label}: ${subjects.join(', ')}.`] : [];
  const { flag } = ASSUMPTIONS[id];
  const isUntried = verdict === 'not seen' && notSeenIn.length === 0;
  return entry((verdict === 'contradicted' ? 'CONTRADICTED' : verdict).padEnd(14) + id.padEnd(18), [
    `${claim}.`,
    ...listed('Not so', contradictedBy),
    ...(meaning ? [`What it means: ${meaning}`, ...listed('So', confirmedBy)] : []),
    ...listed('Not seen', notSeenIn),
    ...(isUntried && flag ? [`Trying it writes to the tenant, and needs ${flag}.`] : []),
  ]);
}

function describeFacts({ version, node, system, dataBridge, usagesReadable, largePages }: Report['facts']): string[] {
  const known = Object.entries({
    'Data Bridge': dataBridge,
    'Usages readable': usagesReadable,
    'Pages over 100 rows': largePages,
  });
  const answers = known.flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value ? 'yes' : 'no'}.`));
  return [`Perilflow ${version}, on Node ${node}, ${system}.`, ...(answers.length > 0 ? [answers.join(' ')] : [])];
}

function conclusionOf({ checks, facts: { survey, assumptions } }: Report): string[] {
  const failures = checks.filter(({ ok, skipped }) => !ok && !skipped).map(({ name }) => name);
  const tally = (['confirmed', 'contradicted', 'not seen'] as const).map(
    (wanted) => `${assumptions.filter(({ verdict }) => verdict === wanted).length} ${wanted}`,
  );
  const ofSurvey = {
    whole: `Assumptions: ${tally.join(', ')}.`,
    'cut short': `Assumptions: ${tally.join(', ')}. The doctor stopped early, at its limit of calls or time.`,
    'not made': 'No assumption about the platform was tried.',
  };
  return [
    `${failures.length > 0 ? `Failed: ${failures.join(', ')}.` : 'Every check passed.'} ${ofSurvey[survey]}`,
    "This report holds no secret, and no name or figure of the tenant's. It can be sent with a bug report.",
  ];
}

export function describeReport(report: Report): string {
  const { checks, facts } = report;
  const title =
    facts.platform === 'sandbox' ? 'Assumptions, on the sandbox, which says nothing of a tenant' : 'Assumptions';
  const lines = [
    ...section('Checks', checks.flatMap(describeCheck)),
    ...section(title, facts.survey === 'not made' ? [] : facts.assumptions.flatMap(describeFinding)),
    ...section('Facts', describeFacts(facts)),
    '',
    ...conclusionOf(report),
  ];
  return lines.slice(1).join('\n');
}
