import { isEnvelopePath, parseQueryPath } from '../value/envelope-paths.js';
import { type Steps, escapeField, hasEscapes, joinPath } from '../value/path.js';

/** What an index's definition holds of its fields. */
export interface StoredPaths {
  readonly fields: readonly string[];
  /** Some field has an escape. */
  readonly escapedPaths?: true;
  /** Some field is the envelope's. */
  readonly envelopePaths?: true;
}

/** Each field as a filter writes it. Without the marks, as in release 0.1.0, a field has only dots and plain names. */
export function fieldsOf({ fields, escapedPaths, envelopePaths }: StoredPaths): string[] {
  return fields.map((field) => {
    if (isEnvelopePath(field)) return envelopePaths ? field : escapeField(field);
    return hasEscapes(field) && !escapedPaths ? joinPath(field.split('.')) : field;
  });
}

export function pathsOf(definition: StoredPaths): Steps[] {
  return fieldsOf(definition).map(parseQueryPath);
}

/** Adds the marks that a new definition needs, and for which release 0.1.0 refuses it. */
export function withPathMarks<Definition extends StoredPaths>(definition: Definition): Definition {
  return {
    ...definition,
    ...(definition.fields.some(hasEscapes) && { escapedPaths: true }),
    ...(definition.fields.some(isEnvelopePath) && { envelopePaths: true }),
  };
}
