import { InvalidArgumentError } from 'commander';

export const JSON_FLAG = ['--json', 'print one JSON document on standard output'] as const;

/** For an option that can be repeated. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function wholeNumberUpTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text.trim()) && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 0${most < Infinity ? ` to ${most}` : ''}.`);
  };
}

export const wholeNumber = wholeNumberUpTo(Infinity);
