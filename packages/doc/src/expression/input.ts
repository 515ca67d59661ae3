import type { Fields } from '../value/value.js';
import type { Evaluate, Input } from './expression.js';

/** For a host that has whole documents. */
export const DOCUMENT_INPUT: Input<Fields> = {
  field: (name) =>
    name in Object.prototype
      ? (document) => (Object.hasOwn(document, name) ? document[name] : undefined)
      : (document) => document[name],
  whole: () => (document) => document,
};

/** Reads whole documents, and notes which of their top-level fields the expressions compiled with it can read. */
export class RecordingInput implements Input<Fields> {
  #names: Set<string> | undefined = new Set();

  /** Undefined if they can read any field. */
  get names(): string[] | undefined {
    return this.#names && [...this.#names];
  }

  field(name: string): Evaluate<Fields> {
    this.#names?.add(name);
    return DOCUMENT_INPUT.field(name);
  }

  whole(): (document: Fields) => Fields {
    this.#names = undefined;
    return DOCUMENT_INPUT.whole();
  }
}
