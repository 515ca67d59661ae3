// Accesses whose keys end alike can be walked side by side, which settles both without reading a document.
import { type Access, mayRepeat, without } from './access.js';

/** One access follows no more partners than this. */
const MAX_PARTNERS = 3;

/** Joins each access to the later ones that can settle more of the filter with it, and leaves those out. */
export function intersected(accesses: readonly Access[]): Access[] {
  const joined: Access[] = [];
  for (const access of accesses) {
    const at = joined.findIndex((other) => mayJoin(other, access));
    if (at < 0) {
      joined.push(access);
      continue;
    }
    const { partners, used, unmet } = joined[at];
    joined[at] = {
      ...joined[at],
      partners: [...partners, access, ...access.partners],
      used: used.concat(access.used),
      unmet: without(unmet, without(unmet, access.unmet)),
    };
  }
  return joined;
}

function mayJoin(a: Access, b: Access): boolean {
  if (!isOneRun(a) || !isOneRun(b) || a.partners.length >= MAX_PARTNERS) return false;
  const [endOfA, endOfB] = [a, b].map(endingOf);
  if (endOfA.length !== endOfB.length || endOfA.some((field, i) => field !== endOfB[i])) return false;
  return without(a.unmet, b.unmet).length > 0 && without(b.unmet, a.unmet).length > 0;
}

/** The fields after the fixed ones, each with the way in which it is encoded. */
function endingOf({ index, fixedFields }: Access): string[] {
  return index!.fields.map((field, i) => `${index!.signOf(i)} ${index!.ignoresCase} ${field}`).slice(fixedFields);
}

/** Each of its documents has one entry, and after the fixed fields that is the document's values and id. */
function isOneRun(access: Access): boolean {
  const { index, intervals, checks, fixedFields } = access;
  return (
    index?.unique === false && intervals.length === 1 && checks.length === 0 && fixedFields > 0 && !mayRepeat(access)
  );
}
