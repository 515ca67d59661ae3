import type { Command } from 'commander';
import type { AnyDocument, Value } from '#doc';
import { VarveError } from '#kv';
import { collectionArgument, databaseArgument } from '../arguments.js';
import { usageError } from '../failure.js';
import { examples } from '../help.js';
import { type EncodingOptions, encodingOption, readText } from '../input/whole-text.js';
import { notifying } from '../input/advice.js';
import { type NonFiniteOptions, nanAsNullOption, nonFiniteRule } from '../input/non-finite.js';
import { refuseForeignText } from '../input/signatures.js';
import { splitValues } from '../json/split.js';
import { type Spelling, parseTyped } from '../literal.js';
import { type WriterOptions, archiveOption, withWriter } from '../open.js';
import { type FormatOptions, isForPeople, jsonLine, jsonOption } from '../results.js';
import { escapeControls } from '../terminal/escape.js';
import { plural } from '../terminal/figures.js';
import { note, writeLines } from '../terminal/output.js';
import { isFields } from '../extended-json/extended-json.js';

export function registerInsert(program: Command): void {
  program
    .command('insert')
    .description('add documents in one commit, and print their ids')
    .addArgument(databaseArgument())
    .addArgument(collectionArgument())
    .argument('[documents...]', 'JSON objects or arrays of them; none, or -, reads stdin')
    .addOption(encodingOption())
    .addOption(nanAsNullOption())
    .addOption(jsonOption())
    .addOption(archiveOption())
    .addHelpText('after', examples(`insert app.db users '{name: "Ann", age: 31}'`, 'insert app.db users < few.jsonl'))
    .action(insert);
}

async function insert(
  path: string,
  name: string,
  texts: string[],
  options: FormatOptions & WriterOptions & EncodingOptions & NonFiniteOptions,
): Promise<void> {
  if (texts.length === 0 && process.stdin.isTTY) throw usageError(`Give a document, such as '{name: "Ann"}'.`);
  const readsStdin = texts.length === 0 || (texts.length === 1 && texts[0] === '-');
  if (!readsStdin && options.encoding !== undefined) throw usageError('--encoding is for stdin.');
  const spelling = { isPrinted: readsStdin, onNonFinite: nonFiniteRule(options, notifying(note)) };
  const documents = readsStdin
    ? pipedDocuments(await readText('-', options), spelling)
    : typedDocuments(texts, spelling);
  const ids = await withWriter(path, { ...options, create: true }, (db) => db.collection(name).insertMany(documents));
  if (!isForPeople(options)) return writeLines(ids.map((_id) => jsonLine({ _id })));
  const range = ids.length > 1 ? `${ids[0]} to ${ids.at(-1)}` : ids[0];
  return writeLines([escapeControls(`Inserted ${plural(ids.length, 'document')}${range ? `: ${range}` : '.'}`)]);
}

function typedDocuments(texts: string[], spelling: Spelling): AnyDocument[] {
  return texts.flatMap((text, at) => {
    if (!/^\s*[{[]/.test(text)) throw usageError(`'${text}' is no JSON object. To load a file, use varvedb import.`);
    return documentsIn(texts.length > 1 ? `Document ${at + 1}` : 'The document', text, spelling);
  });
}

/** The text is split as an import splits it, so it may be JSON Lines, arrays, or values over many lines. */
function pipedDocuments(text: string, spelling: Spelling): AnyDocument[] {
  refuseForeignText(text.trimStart());
  return [...splitValues([text, '\n'])].flatMap((passage) => {
    if ('error' in passage)
      throw new VarveError('InvalidArgument', `Line ${passage.line} is not valid JSON. ${passage.error.message}`);
    return documentsIn(`Line ${passage.line}`, passage.text, spelling);
  });
}

function documentsIn(subject: string, text: string, spelling: Spelling): AnyDocument[] {
  const value = parseTyped(subject, text, spelling);
  const documents: Value[] = Array.isArray(value) ? value : [value];
  if (documents.every(isFields)) return documents;
  throw new VarveError('InvalidArgument', `${subject} must be a JSON object, or an array of objects.`);
}
