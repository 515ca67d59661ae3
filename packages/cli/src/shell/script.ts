import type { Program } from 'acorn';
import { VarveError, load, messageOf } from '#kv';
import { type FormatOptions, isForPeople, jsonLine } from '../results.js';
import { OutputClosed, writeLines } from '../terminal/output.js';
import { describeError, display } from './display.js';

/** The script calls back to the shell under a name that it will not use. */
const HOOKS = '$varvedb$';
const AsyncFunction = (async () => {}).constructor as FunctionConstructor;

/**
 * Makes a function that runs the code and prints the value of each top-level expression, as a prompt would.
 * It stops at the first error. A syntax error throws here, before anything has run.
 */
export function compileScript(source: string, format: FormatOptions): () => Promise<void> {
  const { code, program } = parse(source);
  const statements = program.body.map((statement) => {
    const text = ({ start, end }: { start: number; end: number }): string => code.slice(start, end);
    if ('directive' in statement) return `${text(statement)};`;
    const isPrinted = statement.type === 'ExpressionStatement' && statement.expression.type !== 'AssignmentExpression';
    const run = isPrinted ? `await ${HOOKS}.print((${text(statement.expression)}))` : text(statement);
    return `${HOOKS}.line = ${statement.loc!.start.line}; ${run};`;
  });
  const body = new AsyncFunction(HOOKS, statements.join('\n'));
  return async () => {
    const hooks = { line: 0, print: (value: unknown): Promise<void> => print(value, format) };
    try {
      await body(hooks);
    } catch (error) {
      throw new Error(`Line ${hooks.line}: ${describeError(error)}`, { cause: error });
    }
  };
}

/** A line of `.exit` ends the code, as it ends a session at the prompt. */
function parse(source: string): { code: string; program: Program } {
  const acorn = load('acorn') as typeof import('acorn');
  const [code] = source.split(/^\.exit\s*$/m);
  try {
    return {
      code,
      program: acorn.parse(code, { ecmaVersion: 'latest', allowAwaitOutsideFunction: true, locations: true }),
    };
  } catch (error) {
    const problem = messageOf(error).replace(/^(.*) \((\d+):\d+\)$/s, 'Line $2: SyntaxError: $1');
    throw new VarveError('InvalidArgument', problem, { cause: error });
  }
}

async function print(result: unknown, format: FormatOptions): Promise<void> {
  const value: unknown = await result;
  if (value === undefined) return;
  try {
    await writeLines([!isForPeople(format) && isData(value) ? jsonLine(value) : display(value)]);
  } catch (error) {
    // A script may be halfway through its writes, so it goes on when its reader leaves.
    if (!(error instanceof OutputClosed)) throw error;
  }
}

/** Tells whether Extended JSON can hold all of it. The depth stops a cycle. */
function isData(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object') return ['string', 'number', 'boolean', 'undefined'].includes(typeof value);
  if (value === null || value instanceof Uint8Array) return true;
  if (value instanceof Date) return !Number.isNaN(value.getTime());
  const isPlain = Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value));
  return isPlain && depth < 200 && Object.values(value).every((member) => isData(member, depth + 1));
}
