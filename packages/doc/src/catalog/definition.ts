// What the catalog stores about a collection, as JSON.
import { VarveError } from '#kv';

export interface IndexDefinition {
  /** Of its key space. */
  readonly id: number;
  readonly name: string;
  /** Dotted paths. */
  readonly fields: readonly string[];
  readonly unique: boolean;
}

export interface TextIndexDefinition<Settings = unknown> {
  /** Of its key space. */
  readonly id: number;
  readonly name: string;
  /** Dotted paths. */
  readonly fields: readonly string[];
  /** How text is analysed and weighed. The catalog only stores and compares it. */
  readonly settings: Settings;
}

export type JsonSchema = Readonly<Record<string, unknown>>;

export interface CollectionDefinition {
  /** Of the key space of its documents. */
  readonly id: number;
  readonly indexes: readonly IndexDefinition[];
  readonly textIndexes: readonly TextIndexDefinition[];
  readonly schema?: JsonSchema;
}

/** Refuses a property that a later release added: a writer that ignored it would break what it stands for. */
export function parseDefinition(name: string, json: string): CollectionDefinition {
  const definition: CollectionDefinition = JSON.parse(json);
  const check = (part: object, known: readonly string[]): void => {
    const unknown = Object.keys(part).find((property) => !known.includes(property));
    if (unknown === undefined) return;
    throw new VarveError(
      'UnsupportedFormat',
      `The collection '${name}' uses '${unknown}', which this release does not know. Upgrade varvedb.`,
    );
  };
  check(definition, ['id', 'indexes', 'textIndexes', 'schema']);
  for (const index of definition.indexes) check(index, ['id', 'name', 'fields', 'unique']);
  for (const index of definition.textIndexes) check(index, ['id', 'name', 'fields', 'settings']);
  return definition;
}
