const numbers = new Intl.NumberFormat();
const money = new Intl.NumberFormat(undefined, { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const times = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export const formatNumber = (value: number): string => numbers.format(value);

export const formatMoney = (value: number): string => money.format(value);

export const formatTime = (iso: string): string => times.format(new Date(iso));

export const count = (amount: number, noun: string): string =>
  `${formatNumber(amount)} ${noun}${amount === 1 ? '' : 's'}`;

export const capitalise = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export function formatDuration(ms: number): string {
  if (ms < 9950) return `${(Math.max(ms, 0) / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  if (minutes === 0) return `${seconds} s`;
  return minutes < 60 ? `${minutes} min ${seconds % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** How long a batch took, or has taken so far. */
export function formatElapsed({ submittedAt, endedAt }: { submittedAt: string; endedAt?: string }): string {
  return formatDuration((endedAt ? Date.parse(endedAt) : Date.now()) - Date.parse(submittedAt));
}

/** What each `forEach` name stands for, such as `state FL · peril flood`. */
export function describeItem(item: Record<string, string> = {}): string {
  return Object.entries(item)
    .map(([name, value]) => `${name} ${value}`)
    .join(' · ');
}

/** The same without the names, such as `FL · flood`. */
export const itemValues = (item: Record<string, string> = {}): string => Object.values(item).join(' · ');

export const describeStages = (first: number, last: number): string =>
  first === last ? `Stage ${formatNumber(first)}` : `Stages ${formatNumber(first)}–${formatNumber(last)}`;

const SIZE_UNITS = ['bytes', 'KB', 'MB', 'GB'];

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), SIZE_UNITS.length - 1);
  return `${formatNumber(Number((bytes / 1000 ** power).toFixed(1)))} ${SIZE_UNITS[power]}`;
}

/** Its size and when it was saved, by which one version of a file is told from another. */
export const describeFile = ({ size, lastModified }: { size: number; lastModified: number }): string =>
  `${formatSize(size)}, saved ${times.format(lastModified)}`;

/** The first few, and how many more. */
export function listSome(names: string[], most = 8): string {
  const more = names.length - most;
  return names.slice(0, most).join(', ') + (more > 0 ? ` and ${formatNumber(more)} more` : '');
}
