// Carries MongoDB's indexes over, and says what cannot be.

import { type IndexField, type NewIndex, type TextIndexOptions, type Value, declarationOfNew } from '#doc';
import { VarveError } from '#kv';
import { isFields } from '../extended-json/extended-json.js';
import type { Notify } from '../input/advice.js';

type Fields = Record<string, Value | undefined>;
/** Takes the end of a sentence that starts with the index's name. */
type Remark = (difference: string) => void;

/** MongoDB takes these codes for the languages' names. */
const LANGUAGE_CODES = new Map(
  Object.entries({
    da: 'danish',
    de: 'german',
    en: 'english',
    es: 'spanish',
    fi: 'finnish',
    fr: 'french',
    hu: 'hungarian',
    it: 'italian',
    nb: 'norwegian',
    nl: 'dutch',
    pt: 'portuguese',
    ro: 'romanian',
    ru: 'russian',
    sv: 'swedish',
  }),
);
const OPTIONS_LEFT_BEHIND = Object.entries({
  capped: 'The collection was capped. Here it grows without a limit.',
  collation: "The collection's collation is not carried over. Here strings compare by their code points.",
  expireAfterSeconds: "The collection's expireAfterSeconds is not carried over.",
});

/** `metadata` is what mongodump wrote beside the documents. */
export function indexesOf(metadata: Fields, notify: Notify): NewIndex[] {
  const options: Fields = isFields(metadata.options) ? metadata.options : {};
  for (const [option, note] of OPTIONS_LEFT_BEHIND) if (options[option]) notify(note);
  const described = Array.isArray(metadata.indexes) ? metadata.indexes.filter(isFields) : [];
  return described.flatMap((description: Fields) => {
    const key: Fields = isFields(description.key) ? description.key : {};
    if (Object.keys(key).join() === '_id') return [];
    const name = String(description.name ?? Object.keys(key).join('_'));
    const differences: string[] = [];
    const remark: Remark = (difference) => void differences.push(difference);
    try {
      const isText = Object.values(key).includes('text');
      const index = isText ? textIndex(name, key, description, remark) : orderedIndex(name, key, description, remark);
      declarationOfNew(index);
      if (differences.length > 0) notify(`The index '${name}' ${differences.join(', and ')}.`);
      return [index];
    } catch (error) {
      if (!(error instanceof VarveError)) throw error;
      const lost = description.unique ? ', so nothing keeps its values unique' : '';
      notify(`The index '${name}' is not carried over${lost}. ${error.message}`);
      return [];
    }
  });
}

function orderedIndex(name: string, key: Fields, description: Fields, remark: Remark): NewIndex {
  const { unique, partialFilterExpression, expireAfterSeconds, collation, hidden } = description;
  const fields = Object.entries(key).map(([path, kind]): IndexField => {
    if (path.endsWith('$**')) throw unsupported('wildcard');
    if (kind === 'hashed') remark(`orders ${path}, which it hashed`);
    else if (typeof kind === 'string' && !/^-?1$/.test(kind)) throw unsupported(kind);
    return [path, Number(kind) < 0 ? 'desc' : 'asc'];
  });
  const { locale = 'simple', strength = 3, caseLevel }: Fields = isFields(collation) ? collation : {};
  const ignoreCase = locale !== 'simple' && Number(strength) < 3 && !caseLevel;
  if (ignoreCase) remark('ignores case, for queries that ask for ignoreCase');
  if (locale !== 'simple')
    remark(`does not sort by the rules of '${locale}'${strength === 1 ? ', nor ignore accents' : ''}`);
  if (hidden) remark('is no longer hidden');
  const expires = expireAfterSeconds !== undefined && fields.length === 1;
  if (expires)
    remark(
      `expires documents ${expireAfterSeconds} seconds after their '${fields[0][0]}', so older ones are gone at once`,
    );
  return {
    name,
    fields,
    unique: Boolean(unique),
    filter: partialFilterExpression as Record<string, never> | undefined,
    ignoreCase,
    expireAfterSeconds: expires ? Number(expireAfterSeconds) : undefined,
  };
}

function textIndex(name: string, key: Fields, description: Fields, remark: Remark): NewIndex {
  const { weights: given, default_language: written = 'english', partialFilterExpression, unique } = description;
  const named = Object.keys(key).filter((path) => key[path] === 'text' && path !== '_fts');
  const weights = { ...Object.fromEntries(named.map((path) => [path, 1])), ...(isFields(given) && given) };
  const fields = Object.keys(weights);
  if (fields.some((path) => path.endsWith('$**'))) throw unsupported('wildcard');
  const others = Object.keys(key).filter((path) => key[path] !== 'text' && path !== '_ftsx');
  if (others.length > 0) remark(`leaves out ${others.join(' and ')}, which a search can filter by`);
  if (partialFilterExpression) remark('holds every document, since a text index has no filter');
  if (unique) remark('is not unique');
  const language =
    LANGUAGE_CODES.get(String(written)) ?? [...LANGUAGE_CODES.values()].find((known) => known === written);
  if (language === undefined && written !== 'none') remark(`has no stemming, since there is none for ${written}`);
  return { name, fields, text: { language, weights } as TextIndexOptions };
}

function unsupported(kind: string): VarveError {
  return new VarveError('InvalidArgument', `There are no ${kind} indexes here.`);
}
