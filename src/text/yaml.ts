import { Composer, isAlias, isMap, isScalar, isSeq, Lexer, Parser } from 'yaml';
import type { Alias, CST, ErrorCode, ParsedNode, Scalar, YAMLMap } from 'yaml';
import { isObject, type Json, type JsonObject, type JsonPath } from '../batch/json';
import { LIMITS } from '../batch/limits';
import { CODES, quote } from '../batch/problems';
import { Repeats } from './repeats';
import { repeatedKey, setField, TextFault, tooDeep, type Parsed } from './source';
import { mask, plainValue, RESERVED, unmask } from './yaml-scalars';

const MESSAGES: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: 'YAML is indented with spaces, and this line has a tab.',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation of this line and the next. Text that holds ": " needs quotes.',
  BAD_DQ_ESCAPE: 'This text holds a lone backslash. Use single quotes, or / in a path.',
};

/**
 * Bounds the parser's memory, which grows by hundreds of bytes a token. An ordinary request of 5 MB has fewer tokens.
 */
const MOST_TOKENS = 2_000_000;

/** Size and depth are watched while the text is parsed, as the next stage recurses. */
function* tokensOf(text: string): Generator<CST.Token> {
  const parser = new Parser();
  let tokens = 0;
  for (const lexeme of new Lexer().lex(text)) {
    if (++tokens > MOST_TOKENS) {
      throw new TextFault('There are too many values to read as YAML. Send JSON.', parser.offset, [], CODES.overLimit);
    }
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === 'error') return;
    }
    // The stack also holds the document and a scalar.
    if (parser.stack.length > LIMITS.depth + 2) throw tooDeep(parser.offset - lexeme.length);
  }
  yield* parser.end();
}

function parse(text: string): ParsedNode | null {
  let contents: ParsedNode | null = null;
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false, resolveKnownTags: false });
  for (const document of composer.compose(tokensOf(text))) {
    const [error] = document.errors;
    if (error) throw new TextFault(MESSAGES[error.code] ?? `${unmask(error.message.slice(0, 200))}.`, error.pos[0]);
    if (document.contents?.range[0] === document.contents?.range[1]) continue;
    if (contents) throw new TextFault('A second document starts here. Give one request.', document.range[0]);
    contents = document.contents;
  }
  return contents;
}

const TAG_PREFIX = 'tag:yaml.org,2002:';

function scalarValue({ source, tag, type, range }: Scalar.Parsed): Json {
  const text = unmask(source);
  if (tag === undefined) return type === 'PLAIN' ? plainValue(text) : text;
  if (tag === `${TAG_PREFIX}str`) return text;
  const isNumber = tag === `${TAG_PREFIX}float` || tag === `${TAG_PREFIX}int`;
  if (isNumber && /^-?\d{1,15}(\.\d+)?$/.test(text)) return Number(text);
  throw unknownTag(tag, range[0]);
}

const unknownTag = (tag: string, offset: number) =>
  new TextFault(
    `The tag ${quote(tag.replace(TAG_PREFIX, '!!'))} cannot be used here. Text that starts with ! needs quotes.`,
    offset,
  );

const keyOf = (key: unknown) => (isScalar(key) ? unmask(key.source ?? '') : undefined);

/** Turns nodes into values. An alias is copied, so that the result is a tree like any other JSON. */
class Converter {
  readonly repeats = new Repeats();
  readonly targets = new Map<Alias, ParsedNode>();
  private readonly anchors = new Map<string, ParsedNode>();
  private readonly path: JsonPath = [];
  /** The outermost alias that is being copied. */
  private copying: Alias.Parsed | undefined;
  private copiedBytes = 0;

  convert(node: ParsedNode | null, depth = 0): Json {
    if (node === null) return null;
    if (isAlias(node)) return this.copy(node, depth);
    if (this.copying) this.charge(this.copying, node);
    else if (node.anchor) this.anchors.set(node.anchor, node);
    if (isScalar(node)) return scalarValue(node);
    if (depth >= LIMITS.depth) throw tooDeep((this.copying ?? node).range[0]);
    if (node.tag && !/^tag:yaml.org,2002:(map|seq)$/.test(node.tag)) throw unknownTag(node.tag, node.range[0]);
    if (isMap(node)) return this.object(node, depth + 1);
    return node.items.map((item, index) => this.inside(index, item, depth + 1));
  }

  private inside(key: string | number, node: ParsedNode | null, depth: number): Json {
    this.path.push(key);
    const value = this.convert(node, depth);
    this.path.pop();
    return value;
  }

  private object(map: YAMLMap.Parsed, depth: number): JsonObject {
    const object: JsonObject = {};
    const own = new Set<string>();
    for (const { key, value } of map.items) {
      const [name, offset] = [keyOf(key), (key ?? map).range[0]];
      if (name === undefined) throw new TextFault('A field name must be plain text.', offset, [...this.path]);
      if (value === null && (key as Scalar).type === 'PLAIN') {
        const message = `${quote(name)} has no value. Put an ordinary space after a colon, and quotes round text with a comma.`;
        throw new TextFault(message, offset, [...this.path]);
      }
      const isMerge = name === '<<' && (key as Scalar).type === 'PLAIN';
      if (own.has(name) && isMerge) throw repeatedKey([...this.path, name], offset);
      // A copy's repeats were noted at its anchor.
      if (own.has(name) && !this.copying) this.repeats.note([...this.path, name], offset);
      own.add(name);
      if (this.copying) this.charge(this.copying, key);
      const converted = this.inside(name, value, depth);
      if (isMerge) this.merge(object, converted, offset);
      else setField(object, name, converted);
    }
    return object;
  }

  private merge(object: JsonObject, sources: Json, offset: number): void {
    for (const source of Array.isArray(sources) ? sources : [sources]) {
      if (!isObject(source)) throw new TextFault('Only objects can be merged with <<.', offset, [...this.path]);
      for (const [key, value] of Object.entries(source)) if (!Object.hasOwn(object, key)) setField(object, key, value);
    }
  }

  private copy(alias: Alias.Parsed, depth: number): Json {
    const target = this.targets.get(alias) ?? this.anchors.get(alias.source);
    const [offset] = alias.range;
    if (!target || (offset >= target.range[0] && offset < target.range[1])) {
      const message = `No anchor ${quote(`&${alias.source}`)} ends before this. Text that starts with * needs quotes.`;
      throw new TextFault(message, offset, [...this.path]);
    }
    this.targets.set(alias, target);
    const outer = this.copying;
    this.copying ??= alias;
    const value = this.convert(target, depth);
    this.copying = outer;
    return value;
  }

  private charge(alias: Alias.Parsed, node: ParsedNode): void {
    this.copiedBytes += 3 + (isScalar(node) ? node.source.length : 0);
    if (this.copiedBytes <= LIMITS.requestBytes) return;
    const message = `Aliases make this request larger than ${LIMITS.requestBytes / 1024 ** 2} MB.`;
    throw new TextFault(message, alias.range[0], [], CODES.overLimit);
  }
}

export function readYaml(text: string): Parsed {
  const reserved = text.search(RESERVED);
  if (reserved >= 0) throw new TextFault('This is not a character of any text.', reserved);
  // Each fault would cost a stack trace, and a text may hold a million of them.
  const { stackTraceLimit } = Error;
  let root: ParsedNode | null;
  try {
    Error.stackTraceLimit = 0;
    root = parse(mask(text));
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
  const converter = new Converter();
  const value = converter.convert(root);
  return {
    value,
    repeats: converter.repeats.paths,
    offsetOf(path) {
      let [node, offset] = [root, root?.range[0]];
      for (const key of path) {
        const parent = isAlias(node) ? converter.targets.get(node) : node;
        const field = isMap(parent) ? parent.items.findLast((pair) => keyOf(pair.key) === String(key)) : undefined;
        const start = field?.key ?? (isSeq(parent) && typeof key === 'number' ? parent.items[key] : undefined);
        if (!start) break;
        [node, offset] = [field ? field.value : start, start.range[0]];
      }
      return offset;
    },
  };
}
