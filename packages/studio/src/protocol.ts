// What the page and the server say to each other. A call is a POST of JSON to `/api/<name>`.

/** A value as the page shows it. `length` is that of the whole, of which a long value holds only the start. */
export type Shown =
  | { kind: 'null' | 'boolean' | 'number' | 'date'; text: string }
  | { kind: 'string' | 'bytes'; text: string; length: number }
  | { kind: 'array' | 'object'; members: Member[]; length: number };

export type Member = [name: string, value: Shown];
export type Kind = Shown['kind'];

/** With `pipeline` it is a pipeline's result, with `search` a ranking, and otherwise a query. */
export interface Selection {
  collection: string;
  filter?: string;
  sort?: string;
  descending?: boolean;
  search?: string;
  index?: string;
  pipeline?: string;
}

/** The pieces at odd positions matched the search. */
export type Snippet = [field: string, pieces: string[]];

export interface Row {
  /** A pipeline's rows have none, since they need not be stored documents. */
  id?: string;
  value: Shown;
  score?: number;
  snippets?: Snippet[];
}

export interface Plan {
  steps: string[];
  isScan: boolean;
  /** Counting runs the query again, so a slow one is counted only on request. */
  reads?: { entries: number; documents: number };
}

export interface Rows {
  columns: { name: string; path: string }[];
  omittedColumns: number;
  rows: Row[];
  hasMore: boolean;
  /** How many rows the whole result has, if finding the page showed that. */
  total?: number;
  elapsedMs: number;
  plan: Plan;
}

export interface StoredDocument {
  id: string;
  version: number;
  createdAt: string;
  updatedAt: string;
  value: Shown;
  /** The whole document, as Extended JSON that reads back the same. */
  text: string;
}

export type Chart =
  | { kind: 'histogram'; counts: number[]; low: string; high: string }
  | { kind: 'values'; distinct: number; top: { value: Shown; count: number; filter?: string }[] };

export interface FieldSummary {
  path: string;
  present: number;
  kinds: [Kind, number][];
  chart?: Chart;
  /** Where no value can be charted, as with bytes or arrays of objects, their lengths are. */
  chartsLengths: boolean;
}

export interface IndexSummary {
  name: string;
  isText: boolean;
  fields: string[];
  traits: string[];
}

export interface CollectionSummary {
  name: string;
  count: number;
  /** The documents' size as JSON, estimated from a few. */
  approximateBytes: number;
  indexes: IndexSummary[];
}

export interface CacheFigures {
  cacheHits: number;
  cacheMisses: number;
  cacheBytes: number;
}

export interface EngineFigures extends CacheFigures {
  sequence: number;
  diskBytes: number;
  memtableBytes: number;
  frameCount: number;
  levels: { tables: number; sizeBytes: number; entries: number }[];
}

export interface Overview {
  name: string;
  path: string;
  canWrite: boolean;
  atMs: number;
  collections: CollectionSummary[];
  engine: EngineFigures;
}

export interface NewIndex {
  collection: string;
  name: string;
  fields: string;
  isText: boolean;
  unique: boolean;
}

export type ExportFormat = 'jsonl' | 'csv';

interface Named {
  collection: string;
}

interface Versioned extends Named {
  id: string;
  version: number;
}

/** These take a moment, whatever the database holds. */
export interface Lookups {
  overview(request: object): Overview;
  document(request: Named & { id: string }): StoredDocument | null;
  schema(request: Named): string | null;
}

export interface Queries {
  rows(request: Selection & { skip: number; limit: number; analyze?: boolean }): Rows;
  count(request: Named & { filter?: string }): number;
  fields(request: Named): { sampled: number; fields: FieldSummary[]; isPartial: boolean };
}

export interface Writes {
  createCollection(request: Named): null;
  insert(request: Named & { text: string }): string;
  replace(request: Versioned & { text: string }): null;
  delete(request: Versioned): null;
  createIndex(request: NewIndex): null;
  dropIndex(request: Named & { name: string }): null;
}

export type Reads = Lookups & Queries;
export type Calls = Reads & Writes;
export type RequestOf<Name extends keyof Calls> = Parameters<Calls[Name]>[0];
export type AnswerOf<Name extends keyof Calls> = ReturnType<Calls[Name]>;

/** The body of every answer but a 200. `position` is an offset into the text that the user typed. */
export interface Failure {
  code: string;
  message: string;
  position?: number;
}
