import { type Steps, joinPath } from '../value/path.js';

interface Branch {
  /** The first path that came this way. */
  readonly steps: Steps;
  children?: Map<string, Branch>;
}

/**
 * Two paths of which one is the other or holds it, quoted for a message. Writes to both would depend on their order.
 */
export function findOverlap(paths: readonly Steps[]): string | undefined {
  if (paths.length < 2) return undefined;
  const root: Branch = { steps: [] };
  for (const steps of paths) {
    let branch = root;
    for (let depth = 0; depth < steps.length; depth++) {
      const known = branch.children?.get(steps[depth]);
      if (known !== undefined && Math.min(known.steps.length, steps.length) === depth + 1) {
        return `'${joinPath(known.steps)}' and '${joinPath(steps)}'`;
      }
      if (known === undefined) (branch.children ??= new Map()).set(steps[depth], (branch = { steps }));
      else branch = known;
    }
  }
  return undefined;
}
