export type JsonSchema = Readonly<Record<string, unknown>>;

/** What a collection's definition holds of its schema. */
export interface StoredSchema {
  readonly schema?: JsonSchema;
  /** The schema has spellings that release 0.1.0 would ignore, and that count. That release refuses this property. */
  readonly schemaSpellings?: true;
}

export function storedSchemaOf({ schema, schemaSpellings }: StoredSchema = {}): StoredSchema {
  return { schema, schemaSpellings };
}
