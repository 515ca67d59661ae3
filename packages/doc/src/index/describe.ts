import type { CollectionDefinition } from '../catalog/definition.js';

export interface IndexInfo {
  name: string;
  fields: string[];
  unique: boolean;
  type: 'single' | 'compound' | 'text';
}

/** In the order of their creation. */
export function describeIndexes({ indexes, textIndexes }: CollectionDefinition): IndexInfo[] {
  const all = [...indexes, ...textIndexes].sort((a, b) => a.id - b.id);
  return all.map((index) => ({
    name: index.name,
    fields: [...index.fields],
    unique: 'unique' in index && index.unique,
    type: 'settings' in index ? 'text' : index.fields.length > 1 ? 'compound' : 'single',
  }));
}
