import { TextIndex, type Texts, checkTextFormat } from '#fts';
import type { ValueSlice } from '#kv';
import type { TextIndexDefinition } from '../../catalog/definition.js';
import { keySpace } from '../../codec/keys.js';
import type { OpenCollection } from '../../catalog/open-collection.js';
import type { Fields } from '../../value/value.js';
import { type Steps, fieldOf, forEachAtPath, parsePath } from '../../value/path.js';
import { IndexedFields } from '../index-writer.js';
import type { TextSettings } from './definition.js';

/** One definition of a text index, ready for use. */
export class OpenTextIndex extends TextIndex {
  private readonly definition: TextIndexDefinition;
  private readonly paths: readonly Steps[];

  constructor(definition: TextIndexDefinition) {
    super(keySpace(definition.id).prefix, supportedSettings(definition));
    this.definition = definition;
    this.paths = definition.fields.map((field) => parsePath(field));
  }

  /** The strings at each path. Other values are not text, and are passed over. */
  textsOf(document: Fields): Texts {
    return this.paths.map((steps) => {
      const strings: string[] = [];
      forEachAtPath(fieldOf(document, steps[0]), steps, (value) => typeof value === 'string' && strings.push(value));
      return strings;
    });
  }

  /** `textsOf` for stored documents, decoding only the indexed fields. */
  textReader(collection: OpenCollection): (id: string, stored: ValueSlice) => Texts {
    let fields: IndexedFields | undefined;
    return (id, stored) => {
      fields ??= new IndexedFields(collection.codec, [this.definition]);
      return this.textsOf(fields.of(id, stored));
    };
  }
}

function supportedSettings(definition: TextIndexDefinition): TextSettings {
  const settings = definition.settings as TextSettings;
  checkTextFormat(`The text index '${definition.name}'`, settings.version, settings.language);
  return settings;
}

// Each handle parses its own definitions, so two databases never share an index's cache.
const opened = new WeakMap<TextIndexDefinition, OpenTextIndex>();

export function openTextIndex(definition: TextIndexDefinition): OpenTextIndex {
  let index = opened.get(definition);
  if (index === undefined) opened.set(definition, (index = new OpenTextIndex(definition)));
  return index;
}
