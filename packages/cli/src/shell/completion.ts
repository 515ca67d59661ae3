import type { Database } from '../../../doc/src/index.js';
import { escapeControls } from '../terminal/escape.js';

/** The candidates, and the end of the line that each of them would replace. */
export type Completion = [candidates: string[], typed: string];

const COLLECTION_NAME =
  /\.(?:collection|listIndexes|(?:drop|rename)Collection|create\w*Index|dropIndex|(?:get|set|remove)Schema)\((['"])([^'"]*)$/;
const CHAIN = /\bdb((?:\s*\.\w+\(\))*)\s*\.(\w*)$/;
const STRING = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`(?:[^`\\]|\\.)*`/g;
const QUERY_STEPS = ['filter', 'sortBy', 'skip', 'limit', 'project', 'exclude'];

/** Completes collection names, and methods along a chain from `db`, without running it. Undefined for other lines. */
export function complete(db: Database, line: string): Completion | undefined {
  const name = COLLECTION_NAME.exec(line);
  if (name) {
    const [, quote, typed] = name;
    const names = db.listCollections().filter((found) => found === escapeControls(found) && !/['"\\]/.test(found));
    return [names.filter((found) => found.startsWith(typed)).map((found) => found + quote), typed];
  }
  const chain = CHAIN.exec(withoutArguments(line));
  const receiver = chain && receiverOf(db, chain[1].match(/\w+/g) ?? []);
  if (!receiver) return undefined;
  const methods = Object.getOwnPropertyNames(Object.getPrototypeOf(receiver)).filter((key) => key !== 'constructor');
  return [methods.filter((method) => method.startsWith(chain[2])).sort(), chain[2]];
}

/** `a(b('c')).d(e` becomes `a().d(e`. */
function withoutArguments(line: string): string {
  const open: number[] = [];
  let result = '';
  for (const character of line.replace(STRING, '')) {
    if (character === ')' && open.length > 0) result = result.slice(0, open.pop());
    result += character;
    if (character === '(') open.push(result.length);
  }
  return result;
}

/** An object of the type that these calls on `db` give. */
function receiverOf(db: Database, [first, second, ...steps]: string[]): object | undefined {
  if (first === undefined) return db;
  if (first !== 'collection') return undefined;
  const collection = db.collection('any');
  if (second === undefined) return collection;
  if (second === 'query') return steps.every((step) => QUERY_STEPS.includes(step)) ? collection.query() : undefined;
  if (second !== 'aggregate' && second !== 'bulkWrite') return undefined;
  return steps.includes('execute') ? undefined : collection[second]();
}
