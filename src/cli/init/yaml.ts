import { Document, isScalar, visit } from 'yaml';
import { LIST_NAMES } from '../../cycle/fields';
import { ABOUT_LISTS } from './guide';
import { INTRODUCTION, STARTER_LISTS, STARTER_SETTINGS, type Value } from './starter';

const comment = (line: string) => `# ${line}\n`;

function yamlOf(value: object): string {
  const document = new Document(value);
  visit(document, {
    Seq(_, list) {
      list.flow = list.items.every(isScalar);
    },
  });
  return document.toString({ singleQuote: true, flowCollectionPadding: false });
}

function nested(settings: Record<string, Value>): object {
  const tree: Record<string, Value | Record<string, Value>> = {};
  for (const [key, value] of Object.entries(settings)) {
    const [outer = '', inner] = key.split('.');
    tree[outer] = inner === undefined ? value : { ...(tree[outer] as Record<string, Value>), [inner]: value };
  }
  return tree;
}

/** The starter as YAML, with a comment on each part. */
export function starterYaml(): string {
  return [
    [...INTRODUCTION, "Perilflow's docs/cycles.md lists every field."].map(comment).join(''),
    yamlOf(nested(STARTER_SETTINGS)) + comment('approve: before analyses # waits for a person before any model runs'),
    ...LIST_NAMES.map((list) => comment(ABOUT_LISTS[list]) + yamlOf({ [list]: STARTER_LISTS[list] })),
  ].join('\n');
}
