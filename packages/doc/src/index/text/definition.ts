import { inspect } from 'node:util';
import { type Language, TEXT_FORMAT_VERSION, checkAnalysis } from '#fts';
import { VarveError, checkOptionNames } from '#kv';
import { isPlainObject } from '../../value/value.js';

export interface TextIndexOptions {
  /** Adds stemming and stop words. Without it there are none. */
  language?: Language;
  /** What one occurrence in a field counts as. The default is 1. */
  weights?: Readonly<Record<string, number>>;
}

/** What the catalog stores of the options. Equal options give equal settings. */
export interface TextSettings {
  readonly version: number;
  readonly language?: Language;
  /** They come in the order of the fields. */
  readonly weights: readonly number[];
}

export function textSettings(fields: readonly string[], options: TextIndexOptions = {}): TextSettings {
  checkOptionNames(options, ['language', 'weights', 'onProgress']);
  const { language, weights = {} } = options;
  if (!isPlainObject(weights) || Object.keys(weights).some((field) => !fields.includes(field))) {
    throw new VarveError(
      'InvalidArgument',
      `The option weights gives numbers to the indexed fields (${fields.join(', ')}), and cannot be ${inspect(weights)}.`,
    );
  }
  const byField = new Map(Object.entries(weights));
  const settings = {
    version: TEXT_FORMAT_VERSION,
    ...(language === undefined ? {} : { language }),
    weights: fields.map((field) => byField.get(field) ?? 1),
  };
  checkAnalysis(settings);
  return settings;
}
