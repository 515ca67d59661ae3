import type { Steps } from '../value/path.js';
import type { Fields, Value } from '../value/value.js';

/** What an expression gives. Undefined is a missing field, which differs from null. */
export type Operand = Value | undefined;

/** A compiled expression. It is a tree of closures, so nothing that a user wrote is ever run as code. */
export type Evaluate<Row = unknown> = (row: Row) => Operand;

/** How an expression reads the document at hand, whatever form its host keeps that in. */
export interface Input<Row> {
  field(name: string): Evaluate<Row>;
  /** A host may have the values of paths that meet no array. It is then asked for those, and not for their first steps. */
  path?(steps: Steps): Evaluate<Row>;
  whole(): (row: Row) => Fields;
}

/** Holds a variable's value while the expression that binds it runs. */
export interface Variable {
  value: Operand;
  /** It has its value already, and keeps it for the whole call. */
  readonly isConstant?: true;
  /** An expression that reads it has been compiled. */
  isRead?: boolean;
}

/** The option `ignoreCase` reaches wherever the variables of a call do, so it is one of them, which no user can name. */
export const IGNORE_CASE = Symbol('ignoreCase');

/** What `$$name` reads. */
export type Variables = ReadonlyMap<string | typeof IGNORE_CASE, Variable>;

/** How values compare. */
export interface Collation {
  readonly ignoresCase: boolean;
  /** What stands for a value in a set or a sort. */
  comparand<V extends Operand>(value: V): V;
  compare(a: Operand, b: Operand): number;
}

/** What an operator compiles its operands with. */
export interface Compiler {
  readonly collation: Collation;
  compile(expression: unknown): Evaluate;
  /** A compiler that also knows these variables. */
  withVariables(variables: Variables): Compiler;
}

/** Checks the form of an operator's operand, and compiles it. */
export type Operator = (operand: unknown, compiler: Compiler, name: string) => Evaluate;

export type Operators = Readonly<Record<string, Operator>>;
