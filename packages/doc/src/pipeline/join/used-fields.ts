// Which fields of its joined documents the stages after a `$lookup` can tell from their absence.
import { isLiteral } from '../../expression/comparisons.js';
import type { Variables } from '../../expression/expression.js';
import { outlineOf, type Outline } from '../../expression/reshape/outline.js';
import { partsOfStage } from '../../expression/reshape/stages.js';
import { parseFilter } from '../../filter/parse.js';
import { leavesOf } from '../../filter/tree.js';
import { type Steps, parsePath } from '../../value/path.js';
import { isPlainObject } from '../../value/value.js';
import type { Names } from '../stage.js';

/** These give only what their expressions make. */
const REPLACING = ['$group', '$bucket', '$sortByCount', '$replaceRoot', '$replaceWith'];
/** These pass documents on without looking into any object. */
const PASSING = ['$limit', '$skip', '$sample', '$unset', '$unionWith'];

/**
 * The top-level fields that the valid stages `later` read from the documents in the field `target`. Undefined if they
 * can read any, or give those documents out, and wherever that is in doubt.
 */
export function usedFields(target: string, later: readonly unknown[], variables: Variables): Names {
  // A projection keeps `_id` without naming it.
  if (target === '_id') return undefined;
  const uses = new Uses(target, variables);
  for (const [name, operand] of later.map(partsOfStage)) {
    const isLast = uses.addStage(name, operand);
    if (isLast) return uses.names && [...uses.names];
  }
  return undefined;
}

class Uses {
  /** Undefined once any field may be read. */
  names: Set<string> | undefined = new Set();
  readonly #target: string;
  readonly #variables: Variables;

  constructor(target: string, variables: Variables) {
    this.#target = target;
    this.#variables = variables;
  }

  /** True if no later stage sees more of the joined documents than this one has read. */
  addStage(name: string, operand: unknown): boolean {
    if (name === '$project' || name === '$set' || name === '$addFields') return this.#addReshaping(name, operand);
    const parts = isPlainObject(operand) ? operand : {};
    if (REPLACING.includes(name)) {
      this.#addExpression(operand);
    } else if (name === '$match') {
      this.#addFilter(operand);
    } else if (name === '$sort') {
      for (const path of Object.keys(parts)) this.#addPath(parsePath(path));
    } else if (name === '$unwind') {
      const steps = parsePath(((parts.path ?? operand) as string).slice(1));
      if (steps.length > 1) this.#addPath(steps);
    } else if (name === '$lookup') {
      if (typeof parts.localField === 'string') this.#addPath(parsePath(parts.localField));
      this.#addExpression(parts.let);
    } else if (name !== '$count' && !PASSING.includes(name)) {
      this.names = undefined;
    }
    return name === '$count' || REPLACING.includes(name);
  }

  #addReshaping(name: string, operand: unknown): boolean {
    const isProjection = name === '$project';
    let drops = false;
    let keeps = false;
    const outline: Outline<object> = outlineOf(name, operand, (written, steps) => {
      const isFlag = isProjection && (typeof written === 'number' || typeof written === 'boolean');
      if (isFlag && written) this.#addPath(steps);
      else this.#addExpression(written);
      // Only `_id` may differ from the rest of a projection, so it does not tell which kind that is.
      if (isFlag && !written) drops ||= steps[0] !== '_id' || steps.length > 1;
      else keeps = true;
      return {};
    });
    const rule = outline.get(this.#target);
    const isOverwritten = rule !== undefined && !(rule instanceof Map);
    return isOverwritten || (isProjection && keeps && !drops);
  }

  #addFilter(filter: unknown): void {
    for (const leaf of leavesOf(parseFilter(filter, this.#variables))) {
      if (leaf.kind !== 'condition') {
        if (leaf.names?.includes(this.#target) ?? true) this.names = undefined;
      } else if (leaf.steps.length > 1 || (leaf.test.operator !== '$size' && leaf.test.operator !== '$exists')) {
        this.#addPath(leaf.steps);
      }
    }
  }

  #addExpression(written: unknown): void {
    if (typeof written === 'string') this.#addReference(written);
    else if (Array.isArray(written)) for (const element of written) this.#addExpression(element);
    else if (isPlainObject(written)) for (const [name, part] of Object.entries(written)) this.#addPart(name, part);
  }

  #addPart(name: string, part: unknown): void {
    if (isLiteral(name) || (name === '$size' && part === `$${this.#target}`)) return;
    // These name fields without a `$`.
    if (name === '$getField' || name === 'sortBy') this.names = undefined;
    else this.#addExpression(part);
  }

  #addReference(text: string): void {
    if (!text.startsWith('$')) return;
    if (!text.startsWith('$$')) return this.#addPath(parsePath(text.slice(1)));
    const [variable, ...steps] = parsePath(text.slice(2));
    if (variable !== 'ROOT' && variable !== 'CURRENT') return;
    this.#addPath(steps.length === 0 ? [this.#target] : steps);
  }

  #addPath(steps: Steps): void {
    if (steps[0] !== this.#target) return;
    // A number may stand for a whole element.
    if (steps.length === 1 || /^\d+$/.test(steps[1])) this.names = undefined;
    else this.names?.add(steps[1]);
  }
}
