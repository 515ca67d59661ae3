// What the catalog stores about a collection, as JSON.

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
