import {
  type Backlog,
  TEXT_FORMAT_VERSION,
  TextIndex as Postings,
  type Texts,
  checkTextFormat,
  isKnownTextFormat,
} from '#fts';
import type { Reader } from '#kv';
import type { DocumentId } from '../../codec/id.js';
import { keySpace } from '../../codec/keys.js';
import { type Steps, fieldOf, forEachAtPath } from '../../value/path.js';
import type { Fields } from '../../value/value.js';
import type {
  Chore,
  ChoreOccasion,
  Index,
  IndexDefinition,
  IndexInfo,
  IndexKind,
  IndexWriteContext,
} from '../contract.js';
import { pathsOf } from '../stored-paths.js';
import type { TextSettings } from './definition.js';
import { TextIndexWriter } from './writer.js';

export interface TextIndexDefinition extends IndexDefinition {
  readonly settings: TextSettings;
}

export const TEXT_INDEX: IndexKind<TextIndexDefinition> = {
  listName: 'textIndexes',
  properties: ['id', 'name', 'fields', 'escapedPaths', 'envelopePaths', 'settings'],
  open: (definition) => new TextIndex(definition),
  inNewestFormat: (definition) =>
    isKnownTextFormat(definition.settings.version)
      ? { ...definition, settings: { ...definition.settings, version: TEXT_FORMAT_VERSION } }
      : definition,
};

/** A first search reads this much in a few milliseconds. */
const CLOSING_BACKLOG_BYTES = 1024 * 1024;

/** The postings merge their recent changes when enough have gathered. These are the reasons not to wait for that. */
const IS_MERGE_DUE: Record<ChoreOccasion, (backlog: Backlog) => boolean> = {
  // The words and ids of deleted documents must leave the disk with them.
  'garbage collection': ({ removals }) => removals > 0,
  // The next handle's first search should not have to read a bulk load.
  close: ({ sizeBytes }) => sizeBytes > CLOSING_BACKLOG_BYTES,
};

/** The words of some fields. See docs/format-text.md. */
export class TextIndex implements Index {
  readonly kind: IndexKind = TEXT_INDEX;
  readonly definition: TextIndexDefinition;
  readonly paths: readonly Steps[];
  readonly prefix: Buffer;
  readonly end: Buffer;
  #postings: Postings | undefined;

  constructor(definition: TextIndexDefinition) {
    this.definition = definition;
    this.paths = pathsOf(definition);
    ({ prefix: this.prefix, end: this.end } = keySpace(definition.id));
  }

  /** Throws `UnsupportedFormat` for an index of a later release, whose collection can still be read. */
  postings(): Postings {
    if (this.#postings !== undefined) return this.#postings;
    const { name, settings } = this.definition;
    const { version, language } = settings;
    checkTextFormat(`The text index '${name}'`, version, language);
    return (this.#postings = new Postings(this.prefix, { ...settings, version }));
  }

  /** The strings at each path. Other values are not text, and are passed over. */
  textsOf(document: Fields): Texts {
    return this.paths.map((steps) => {
      const strings: string[] = [];
      forEachAtPath(fieldOf(document, steps[0]), steps, (value) => typeof value === 'string' && strings.push(value));
      return strings;
    });
  }

  describe(): IndexInfo {
    const { name, fields } = this.definition;
    return { name, fields: [...fields], unique: false, type: 'text' };
  }

  writer({ undoLog }: IndexWriteContext): TextIndexWriter {
    return new TextIndexWriter(this, undoLog);
  }

  *verify(reader: Reader, documents: Iterable<readonly [DocumentId, Fields]>): Generator<string | void> {
    const problems = yield* this.postings().verifying(reader, this.#textsOfEach(documents));
    for (const problem of problems) yield `text index '${this.definition.name}': ${problem}`;
  }

  chore(reader: Reader, occasion: ChoreOccasion, { isBrief }: { isBrief: boolean }): Chore | undefined {
    const { version, language } = this.definition.settings;
    if (!isKnownTextFormat(version, language)) return undefined;
    const postings = this.postings();
    if (!IS_MERGE_DUE[occasion](postings.backlog(reader))) return undefined;
    if (isBrief) return postings.settling(reader);
    return (latest) => {
      postings.settle(latest);
      return true;
    };
  }

  *#textsOfEach(documents: Iterable<readonly [DocumentId, Fields]>): Generator<[DocumentId, Texts]> {
    for (const [id, document] of documents) yield [id, this.textsOf(document)];
  }
}
