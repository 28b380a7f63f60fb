import { isRecord, refuse } from '../refusal';

const VARIABLE = /\{\{(.*?)\}\}/g;
const WHOLE_VARIABLE = /^\{\{([^{}]*)\}\}$/;
/** One step of a path in the vendor's forms, where a dot before a bracket means nothing. */
const STEP =
  /(?<dots>\.{0,2})(?:(?<name>[\w-]+)|\[(?<index>\d+)\]|\[(['"])(?<quoted>.*?)\4\]|\[\?\(\s*@\.(?<field>\w+)\s*==\s*(['"])(?<value>.*?)\7\s*\)\])/gy;

const childrenOf = (node: unknown): unknown[] => (typeof node === 'object' && node ? Object.values(node) : []);
const withDescendants = (node: unknown): unknown[] => [node, ...childrenOf(node).flatMap(withDescendants)];

function select(path: string, root: unknown): unknown[] {
  let nodes = [root];
  let read = '$';
  for (const { 0: step, groups = {} } of path.slice(1).matchAll(STEP)) {
    const { dots, field, value } = groups;
    const key = groups.name ?? groups.index ?? groups.quoted ?? '';
    nodes = (dots === '..' ? nodes.flatMap(withDescendants) : nodes).flatMap((node) => {
      if (field !== undefined) return childrenOf(node).filter((child) => isRecord(child) && child[field] === value);
      return typeof node === 'object' && node && Object.hasOwn(node, key) ? [Reflect.get(node, key) as unknown] : [];
    });
    read += step;
  }
  return read === path ? nodes : refuse('WORKFLOW-404', `{{${path}}} is not a variable in any of the vendor's forms.`);
}

/** Fills the variables of a member of a native batch from `{label: {output}}`. */
export function expand(template: unknown, outputs: object, skipMissing: boolean): unknown {
  const valueOf = (path: string): unknown => {
    const values = select(path.trim(), outputs);
    if (values.length === 1 || (values.length === 0 && skipMissing)) return values[0];
    return refuse('WORKFLOW-404', `{{${path}}} has ${values.length} values, and needs one.`);
  };
  const fill = (node: unknown): unknown => {
    if (Array.isArray(node)) return node.map(fill).filter((item) => item !== undefined);
    if (isRecord(node)) return Object.fromEntries(Object.entries(node).map(([key, item]) => [key, fill(item)]));
    if (typeof node !== 'string') return node;
    const whole = WHOLE_VARIABLE.exec(node)?.[1];
    if (whole !== undefined) return valueOf(whole);
    let complete = true;
    const text = node.replace(VARIABLE, (_variable, path: string) => {
      const value = valueOf(path);
      complete &&= value !== undefined;
      return typeof value === 'string' ? value : JSON.stringify(value);
    });
    return complete ? text : undefined;
  };
  return fill(template);
}
