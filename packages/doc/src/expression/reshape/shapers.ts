// Functions that make one document of another by an outline. None changes the document that it is given.
import { shallowCopy } from '../../value/copy.js';
import { isFields } from '../../value/path.js';
import type { Fields } from '../../value/value.js';
import type { Evaluate, Operand } from '../expression.js';
import type { Outline } from './outline.js';

/** What becomes of one field. */
export type Rule =
  { readonly kind: 'keep' | 'drop' } | { readonly kind: 'compute'; readonly evaluate: Evaluate<Fields> };

/** Expressions read `root`, however deep the object lies in it. */
export type Shaper = (object: Fields, root: Fields) => Fields;

type Step = (value: Operand, root: Fields) => Operand;

/** Keeps fields in the document's order, and then adds computed ones in the outline's. `_id` stays first. */
export function including(outline: Outline<Rule>): Shaper {
  const steps = new Map<string, Step>();
  const computed: [string, Step][] = [];
  for (const [name, rule] of outline) {
    if (!(rule instanceof Map) && rule.kind === 'drop') continue;
    const step = stepOf(rule, including, () => undefined);
    if (keepsPlace(name, rule)) steps.set(name, step);
    if (computes(rule)) computed.push([name, step]);
  }
  return (object, root) => {
    const result: Fields = {};
    for (const name of Object.keys(object)) {
      const value = steps.get(name)?.(object[name], root);
      if (value !== undefined) result[name] = value;
    }
    for (const [name, step] of computed) {
      const value = Object.hasOwn(result, name) ? undefined : step(undefined, root);
      if (value !== undefined) result[name] = value;
    }
    return result;
  };
}

/** Whether `including` looks for the field in the document, and puts the result in its place. */
export function keepsPlace(name: string, rule: Rule | Outline<Rule>): boolean {
  return rule instanceof Map || rule.kind === 'keep' || (rule.kind === 'compute' && name === '_id');
}

/** Leaves every field that the outline does not name, and each changed field in its place. */
export function amending(outline: Outline<Rule>): Shaper {
  const steps = Array.from(outline, ([name, rule]) => ({ name, step: stepOf(rule, amending, (scalar) => scalar) }));
  return (object, root) => {
    const result = shallowCopy(object);
    for (const { name, step } of steps) {
      const value = step(Object.hasOwn(object, name) ? object[name] : undefined, root);
      if (value === undefined) delete result[name];
      else result[name] = value;
    }
    return result;
  };
}

/** A path goes into every element of an array. Where it meets no object, a computed field makes one. */
function stepOf(rule: Rule | Outline<Rule>, shaperOf: typeof including, ofScalar: (value: Operand) => Operand): Step {
  if (!(rule instanceof Map)) {
    if (rule.kind === 'compute') return (_, root) => rule.evaluate(root);
    return rule.kind === 'drop' ? () => undefined : (value) => value;
  }
  const shape = shaperOf(rule);
  const makesObject = computes(rule);
  const step: Step = (value, root) => {
    if (Array.isArray(value)) return value.map((element) => step(element, root)).filter((kept) => kept !== undefined);
    if (isFields(value)) return shape(value, root);
    return makesObject ? shape({}, root) : ofScalar(value);
  };
  return step;
}

function computes(rule: Rule | Outline<Rule>): boolean {
  return rule instanceof Map ? [...rule.values()].some(computes) : rule.kind === 'compute';
}
