import type { ChosenFile } from './file-choice';

export interface Example {
  fileName: string;
  title: string;
  text: string;
  /** The files that it imports, in base 64, by their paths as the request writes them. */
  files: Record<string, string>;
}

/** Filled in from the `examples` folder by the build. */
declare const BUNDLED_EXAMPLES: Example[];

export const EXAMPLES = BUNDLED_EXAMPLES;

export function filesOf({ files }: Example): Map<string, ChosenFile> {
  return new Map(
    Object.entries(files).map(([path, content]) => {
      const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
      return [path, { content: new File([bytes], path.slice(path.lastIndexOf('/') + 1)), isSample: true }];
    }),
  );
}
