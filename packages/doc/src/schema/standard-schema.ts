// Checks documents with any library that implements Standard Schema (https://standardschema.dev).
import { VarveError } from '#kv';
import { invalidFieldValue, kindOf } from '../codec/encoder.js';
import { joinPath } from '../value/path.js';
import type { StoredDocument } from '../value/value.js';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

interface Outcome {
  readonly issues?: readonly Issue[] | undefined;
}

/** A schema of zod, Valibot, ArkType or another such library, which accepts documents of type `T`. */
export type StandardSchema<T = unknown> = {
  readonly '~standard': {
    readonly version: 1;
    readonly validate: (value: unknown) => Outcome | Promise<Outcome>;
    readonly types?: { readonly input: T } | undefined;
  };
};

/** Throws `MissingRequiredField` or `InvalidFieldValue`. */
export type DocumentCheck = (document: StoredDocument) => void;

export function standardCheck(schema: unknown): DocumentCheck {
  const standard = (schema as Partial<StandardSchema> | null | undefined)?.['~standard'];
  if (standard?.version !== 1 || typeof standard.validate !== 'function') {
    throw new VarveError(
      'InvalidArgument',
      `The option schema takes a Standard Schema, such as zod's or Valibot's, not ${kindOf(schema)}. ` +
        'For a JSON Schema, use db.setSchema.',
    );
  }
  const issuesOf = (value: object): readonly Issue[] | undefined => settled(standard.validate(value)).issues;
  return (document) => {
    const issues = issuesBesideId(document, issuesOf);
    if (issues !== undefined) throw violation(document, issues);
  };
}

/**
 * A schema that names `_id` must see it, and one that allows no other fields than its own must not. The standard has no
 * way to ask which it is, so a failure is tried again without the id.
 */
function issuesBesideId(
  document: StoredDocument,
  issuesOf: (value: object) => readonly Issue[] | undefined,
): readonly Issue[] | undefined {
  const withId = issuesOf(document);
  if (withId === undefined) return undefined;
  const { _id, ...fields } = document;
  const withoutId = issuesOf(fields);
  if (withoutId !== undefined) return withoutId.some((issue) => stepsOf(issue)[0] === '_id') ? withId : withoutId;
  const hasOptionalId = issuesOf({ ...fields, _id: undefined }) === undefined;
  return hasOptionalId ? withId : undefined;
}

function settled(outcome: Outcome | Promise<Outcome>): Outcome {
  if (!('then' in outcome)) return outcome;
  // Nobody waits for it, so a rejection would end the process.
  outcome.then(undefined, () => {});
  throw new VarveError(
    'InvalidArgument',
    'The schema is asynchronous, and writes are not. Run its asynchronous checks before you write. ' +
      'zod also answers in this way when a refinement throws.',
  );
}

function stepsOf({ path = [] }: Issue): string[] {
  return Array.from(path, (step) => String(typeof step === 'object' ? step.key : step));
}

/** The error is that of the first issue, and its `cause` is all of them. */
function violation(document: StoredDocument, issues: readonly Issue[]): VarveError {
  const [first = { message: 'the schema refuses it' }] = issues;
  const steps = stepsOf(first);
  const field = joinPath(steps);
  const reason = first.message;
  const details = { field, reason, cause: issues };
  if (isMissing(document, steps)) {
    return new VarveError(
      'MissingRequiredField',
      `The field '${field}' is required by the schema: ${reason}.`,
      details,
    );
  }
  return new VarveError('InvalidFieldValue', invalidFieldValue(field, reason).message, details);
}

function isMissing(document: StoredDocument, steps: readonly string[]): boolean {
  let value: unknown = document;
  for (const step of steps) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, step)) return true;
    value = (value as Record<string, unknown>)[step];
  }
  return false;
}
