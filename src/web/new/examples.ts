import type { Draft } from './draft';

interface Example {
  fileName: string;
  title: string;
  text: string;
  /** The files that it imports, in base 64, by their paths as the request writes them. */
  files: Record<string, string>;
}

/** Filled in from the `examples` folder by the build. */
declare const BUNDLED_EXAMPLES: Example[];

export const EXAMPLES = BUNDLED_EXAMPLES;

export function draftOf({ text, files }: Example): Draft {
  const samples = Object.entries(files).map(([path, encoded]) => {
    const bytes = Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0));
    const content = new File([bytes], path.slice(path.lastIndexOf('/') + 1));
    return { content, path, chosenFor: path, isSample: true };
  });
  return { text, drops: [samples], named: new Map(samples.map(({ path }) => [path, undefined])), isExample: true };
}
