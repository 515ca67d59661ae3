import { type Steps, hasEscapes, parsePath } from '../value/path.js';

/** What an index's definition holds of its fields. */
export interface StoredPaths {
  readonly fields: readonly string[];
  /** Some field has an escape. */
  readonly escapedPaths?: true;
}

/** The steps of each field. In a definition without the mark, as release 0.1.0 wrote them, every dot parts two names. */
export function pathsOf({ fields, escapedPaths }: StoredPaths): Steps[] {
  return fields.map((field) => (escapedPaths ? parsePath(field) : field.split('.')));
}

/** Adds the marks that a new definition needs, and for which release 0.1.0 refuses it. */
export function withPathMarks<Definition extends StoredPaths>(definition: Definition): Definition {
  return { ...definition, ...(definition.fields.some(hasEscapes) && { escapedPaths: true }) };
}
