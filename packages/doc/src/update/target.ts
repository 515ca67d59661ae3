import { kindOf } from '../codec/encoder.js';
import { invalidQuery } from '../value/invalid-query.js';
import { type Steps, joinPath, nameOf, writtenSteps } from '../value/path.js';
import type { Fields, Value } from '../value/value.js';
import type { ElementSelectors, Selector } from './element-selectors.js';
import { Place, cannotUpdate, childOf } from './place.js';

/** A path with `$`, `$[]` or `$[name]` in it, which stands for other places in each document. */
export class PositionalTarget {
  /** As they were written, with the positional operators among them. */
  readonly steps: Steps;
  readonly #parts: readonly (string | Selector)[];

  constructor(path: string, written: Steps, selectors: ElementSelectors) {
    const first = written.findIndex(isPositional);
    if (first === 0) throw invalidQuery(`The path '${path}' must name an array before its positional operator.`);
    if (written.lastIndexOf('$') > first) {
      throw invalidQuery(`In '${path}', $ can stand only for the first array. Use $[] or $[name] for those within it.`);
    }
    this.steps = new Place(written.map(nameOf)).steps;
    this.#parts = written.map((step, depth) =>
      isPositional(step) ? selectors.of(step, this.steps.slice(0, depth), path) : this.steps[depth],
    );
  }

  placesIn(document: Fields): Place[] {
    const places: Place[] = [];
    const descend = (value: Value | undefined, steps: Steps): void => {
      const part = this.#parts.at(steps.length);
      if (part === undefined) {
        places.push(new Place(steps));
      } else if (typeof part === 'string') {
        descend(childOf(value, part), [...steps, part]);
      } else if (Array.isArray(value)) {
        for (const position of part(value, document)) descend(value[position], [...steps, String(position)]);
      } else {
        const found = value === undefined ? 'is missing' : `holds ${kindOf(value)}`;
        throw cannotUpdate(joinPath(steps), `${this.steps[steps.length]} needs an array, and it ${found}`);
      }
    };
    descend(document, []);
    return places;
  }
}

export function targetOf(path: string, selectors: ElementSelectors): Place | PositionalTarget {
  const written = writtenSteps(path);
  return written.some(isPositional) ? new PositionalTarget(path, written, selectors) : new Place(written.map(nameOf));
}

/** The place that a path names, for a `user` that takes no positional operators. */
export function fixedPlace(path: unknown, user: string): Place {
  const written = writtenSteps(path);
  if (!written.some(isPositional)) return new Place(written.map(nameOf));
  throw invalidQuery(`${user} takes no positional operator, and the path '${String(path)}' has one.`);
}

function isPositional(written: string): boolean {
  return written === '$' || written.startsWith('$[');
}
