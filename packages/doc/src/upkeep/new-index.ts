// An index that a load brings with its documents.
import type { IndexDeclaration } from '../index/contract.js';
import { checkIndexName } from '../catalog/names.js';
import { ORDERED_INDEX } from '../index/ordered/ordered-index.js';
import { withPathMarks } from '../index/stored-paths.js';
import { type TextIndexOptions, textSettings } from '../index/text/definition.js';
import { TEXT_INDEX } from '../index/text/text-index.js';
import { type IndexField, type IndexOptions, checkIndexFields, orderedDefinition } from './index-options.js';

export type NewIndex =
  | ({ readonly name: string; readonly fields: readonly IndexField[] } & Omit<IndexOptions, 'onProgress'>)
  | { readonly name: string; readonly fields: readonly string[]; readonly text: TextIndexOptions };

/** Gives the index as the catalog stores it. Throws what creating it would throw for its arguments. */
export function declarationOfNew(index: NewIndex): IndexDeclaration {
  checkIndexName(index.name);
  if ('text' in index) {
    const { name, fields, text } = index;
    checkIndexFields(fields);
    return {
      kind: TEXT_INDEX,
      definition: asStored(withPathMarks({ name, fields, settings: textSettings(fields, text) })),
    };
  }
  const { name, fields, ...options } = index;
  return { kind: ORDERED_INDEX, definition: asStored(orderedDefinition(name, fields, options)) };
}

function asStored(definition: object): IndexDeclaration['definition'] {
  return JSON.parse(JSON.stringify(definition));
}
