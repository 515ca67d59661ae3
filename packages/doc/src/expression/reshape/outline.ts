// What `$project` and `$set` are given, as a tree in which `'a.b'` and `{ a: { b } }` are the same.
import { invalidQuery } from '../../value/invalid-query.js';
import { type Steps, joinPath, nameOf, writtenSteps } from '../../value/path.js';
import { isPlainObject } from '../../value/value.js';
import { checkFieldName, needs } from '../checks.js';

/** By name, in the order of writing. */
export type Outline<Leaf> = Map<string, Leaf | Outline<Leaf>>;

/** The names in the path of a field that a stage makes. */
export function targetSteps(owner: string, path: unknown): string[] {
  return writtenSteps(path).map((step) => {
    if (step.startsWith('$')) throw needs(owner, 'a field name that does not start with $', path);
    return checkFieldName(owner, nameOf(step));
  });
}

/** `leafOf` reads whatever is not a nested object of fields. */
export function outlineOf<Leaf extends object>(
  owner: string,
  given: unknown,
  leafOf: (written: unknown, steps: Steps) => Leaf,
): Outline<Leaf> {
  if (!isPlainObject(given)) throw needs(owner, 'an object of fields', given);
  const root: Outline<Leaf> = new Map();
  const read = (fields: Record<string, unknown>, above: Steps): void => {
    for (const [path, written] of Object.entries(fields)) {
      const steps = [...above, ...targetSteps(owner, path)];
      if (isNested(written)) read(written, steps);
      else place(owner, root, steps, leafOf(written, steps));
    }
  };
  read(given, []);
  return root;
}

export function place<Leaf>(owner: string, root: Outline<Leaf>, steps: Steps, leaf: Leaf): void {
  let outline = root;
  for (const [depth, step] of steps.entries()) {
    const known = outline.get(step);
    const isLast = depth === steps.length - 1;
    if (known !== undefined && (isLast || !(known instanceof Map))) {
      throw invalidQuery(`${owner} has paths that collide at '${joinPath(steps.slice(0, depth + 1))}'.`);
    }
    if (isLast) outline.set(step, leaf);
    else outline.set(step, (outline = (known as Outline<Leaf> | undefined) ?? new Map()));
  }
}

function isNested(written: unknown): written is Record<string, unknown> {
  const names = isPlainObject(written) ? Object.keys(written) : [];
  return names.length > 0 && !names.some((name) => name.startsWith('$'));
}
