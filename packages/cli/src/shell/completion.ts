import type { Collection, Database } from '#doc';
import { escapeControls } from '../terminal/escape.js';

/** The candidates, and the end of the line that each of them would replace. */
export type Completion = [candidates: string[], typed: string];

const COLLECTION_NAME =
  /\.(?:collection|listIndexes|(?:drop|rename)Collection|create\w*Index|(?:drop|rebuild)Index|(?:get|set|remove)Schema)\((['"])([^'"]*)$/;
const CHAIN = /(?<![\w$.])([a-z_$][\w$]*)((?:\s*\.\w+\(\))*)\s*\.(\w*)$/i;
const STRING = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`(?:[^`\\]|\\.)*`/g;
const HANDLES = ['Database', 'Transaction', 'Collection', 'Query', 'Aggregation', 'BulkWrite'] as const;
const QUERY_STEPS = ['filter', 'sortBy', 'skip', 'limit', 'project', 'exclude'];

/**
 * Completes collection names, and methods along a chain of calls, without running it. Other lines give undefined.
 * `variable` gives the value of a name in the shell's scope.
 */
export function complete(db: Database, line: string, variable: (name: string) => unknown): Completion | undefined {
  const name = COLLECTION_NAME.exec(line);
  if (name) {
    const [, quote, typed] = name;
    const names = db.listCollections().filter((found) => found === escapeControls(found) && !/['"\\]/.test(found));
    return [names.filter((found) => found.startsWith(typed)).map((found) => found + quote), typed];
  }
  const chain = CHAIN.exec(withoutArguments(line));
  if (!chain) return undefined;
  const [, root, calls, typed] = chain;
  const receiver = [...(calls.match(/\w+/g) ?? [])].reduce(resultOf, variable(root));
  if (kindOf(receiver) === undefined) return undefined;
  return [
    methodsOf(receiver as object)
      .filter((method) => method.startsWith(typed))
      .sort(),
    typed,
  ];
}

/** Those of the handle's class and of the classes above it. */
function methodsOf(handle: object): string[] {
  const prototype = Object.getPrototypeOf(handle);
  if (prototype === null || prototype === Object.prototype) return [];
  const declared = Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([name, { value }]) => name !== 'constructor' && typeof value === 'function')
    .map(([name]) => name);
  return [...declared, ...methodsOf(prototype)];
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

/** Makes a handle of the type that the call would give, if it gives one. */
function resultOf(receiver: unknown, method: string): unknown {
  switch (kindOf(receiver)) {
    case 'Database':
    case 'Transaction':
      return method === 'collection' ? (receiver as Database).collection('any') : undefined;
    case 'Collection':
      return method === 'query' || method === 'aggregate' || method === 'bulkWrite'
        ? (receiver as Collection)[method]()
        : undefined;
    case 'Query':
      return QUERY_STEPS.includes(method) ? receiver : undefined;
    case 'Aggregation':
    case 'BulkWrite':
      return method === 'execute' ? undefined : receiver;
    default:
      return undefined;
  }
}

function kindOf(value: unknown): (typeof HANDLES)[number] | undefined {
  return HANDLES.find((name) => name === (value as object | undefined)?.constructor?.name);
}
