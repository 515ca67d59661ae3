import type { Ajv, ErrorObject, Options, ValidateFunction } from 'ajv';
import { VarveError, load, messageOf } from '#kv';
import type { JsonSchema, StoredSchema } from './json-schema.js';
import { invalidFieldValue } from '../codec/encoder.js';
import { joinPath } from '../value/path.js';
import type { StoredDocument } from '../value/value.js';
import { bsonTypeTest } from './bson-type.js';
import { invalidSchema } from './invalid-schema.js';
import { isMultipleOf } from './multiple-of.js';
import { namesId, pointerSteps } from './references.js';
import { type Translation, translateSchema } from './spellings.js';

/** Loads the validator of one draft. */
type Dialect = () => typeof Ajv;

const DRAFT_07: Dialect = () => load('ajv');
const DRAFT_2020: Dialect = () => load('ajv/dist/2020.js');
const DIALECTS: Record<string, Dialect | undefined> = {
  'json-schema.org/draft-07/schema': DRAFT_07,
  'json-schema.org/draft/2020-12/schema': DRAFT_2020,
};

const OPTIONS: Options = {
  // JSON Schema ignores keywords and formats that it does not know.
  strict: false,
  logger: false,
  allowMatchingProperties: true,
  // Or every document would have a `constructor`.
  ownProperties: true,
};

/** A compiled JSON Schema. */
export class Validator {
  readonly #validate: ValidateFunction;
  readonly #seesId: boolean;

  /** Release 0.1.0 would read the schema in another way, so it is stored under a newer format. */
  readonly needsSpellings: boolean;

  /**
   * Throws `InvalidArgument` for a schema that is not valid. Without `readsSpellings`, MongoDB's keywords are unknown
   * ones, as they were to the release that stored them: documents were never held to them.
   */
  constructor(given: JsonSchema, { readsSpellings = true } = {}) {
    const translation = readsSpellings ? translateSchema(given) : { schema: given, isStrict: false, isPlain: true };
    this.#validate = compile(translation);
    this.#seesId = namesId(translation.schema);
    this.needsSpellings = !translation.isPlain;
  }

  /** Throws `MissingRequiredField` or `InvalidFieldValue`. */
  check(document: StoredDocument): void {
    const { _id, ...fields } = document;
    let isValid;
    try {
      isValid = this.#validate(this.#seesId ? document : fields);
    } catch (error) {
      throw invalidFieldValue('', `the schema could not be applied (${messageOf(error)})`);
    }
    // The last error is the outermost: that of an `anyOf`, and not that of one of its branches.
    if (!isValid) throw violation(this.#validate.errors!.findLast(({ keyword }) => keyword !== 'if')!);
  }
}

/** Warns of a schema in which release 0.1.0 stored rules that it did not enforce. */
export function storedValidator(collection: string, { schema, schemaSpellings }: StoredSchema): Validator | undefined {
  if (schema === undefined) return undefined;
  if (!schemaSpellings && hasSpellings(schema)) {
    process.emitWarning(
      `The schema of '${collection}' was set by a version that ignored MongoDB's keywords, such as $jsonSchema and ` +
        'bsonType, so they are not enforced. Call setSchema again.',
    );
  }
  return new Validator(schema, { readsSpellings: schemaSpellings === true });
}

function hasSpellings(schema: JsonSchema): boolean {
  try {
    return !translateSchema(schema).isPlain;
  } catch {
    return true;
  }
}

function compile({ schema: { $schema, ...schema }, isStrict, isPlain }: Translation): ValidateFunction {
  if (schema.$async) throw invalidSchema('it is asynchronous, and writes are not');
  let firstError: unknown;
  let firstProblem: string | undefined;
  for (const dialect of $schema === undefined ? [DRAFT_2020, DRAFT_07] : [dialectOf($schema)]) {
    const ajv = new (dialect())({ ...OPTIONS, strictSchema: isStrict });
    load('ajv-formats')(ajv);
    useExactMultiples(ajv);
    if (!isPlain) addBsonType(ajv);
    try {
      return ajv.compile(schema);
    } catch (error) {
      firstError ??= error;
      firstProblem ??= brokenRule(ajv, schema) ?? messageOf(error);
    }
  }
  throw invalidSchema(String(firstProblem), firstError);
}

/** Names the innermost value that the draft forbids. Ajv's own message lists every branch that it tried, and no value. */
function brokenRule({ errors }: Ajv, schema: object): string | undefined {
  const [innermost] = (errors ?? []).toSorted((a, b) => b.instancePath.length - a.instancePath.length);
  if (innermost === undefined) return undefined;
  const { instancePath, params, message } = innermost;
  const steps = pointerSteps(instancePath);
  const value = steps.reduce<unknown>((parent, step) => (parent as Record<string, unknown> | null)?.[step], schema);
  const rule = params.allowedValues ? `must be one of ${params.allowedValues.join(', ')}` : message;
  return `${steps.join('.') || 'it'} is ${String(JSON.stringify(value)).slice(0, 80)}, and ${rule}`;
}

function useExactMultiples(ajv: Ajv): void {
  ajv.removeKeyword('multipleOf').addKeyword({
    keyword: 'multipleOf',
    type: 'number',
    errors: false,
    error: { message: ({ schema }) => `must be multiple of ${schema}` },
    compile: (step: number) => (value: number) => isMultipleOf(value, step),
  });
}

function addBsonType(ajv: Ajv): void {
  ajv.addKeyword({
    keyword: 'bsonType',
    errors: false,
    error: { message: ({ schema }) => `must be ${[schema].flat().join(' or ')}` },
    compile: bsonTypeTest,
  });
}

function dialectOf(uri: unknown): Dialect {
  const address = String(uri).replace(/^https?:\/\/|#$/g, '');
  if (Object.hasOwn(DIALECTS, address)) return DIALECTS[address]!;
  throw invalidSchema(`its $schema is ${String(uri)}, and the known ones are draft-07 and 2020-12`);
}

function violation({ instancePath, params, message, keyword }: ErrorObject): VarveError {
  const path = pointerSteps(instancePath);
  if (params.missingProperty !== undefined) {
    const field = joinPath([...path, params.missingProperty]);
    return new VarveError('MissingRequiredField', `The field '${field}' is required by the schema.`, { field });
  }
  const extra = params.additionalProperty ?? params.unevaluatedProperty ?? params.propertyName;
  if (extra !== undefined) return invalidFieldValue(joinPath([...path, extra]), 'the schema allows no such field');
  const allowed = keyword === 'enum' ? params.allowedValues : keyword === 'const' ? params.allowedValue : undefined;
  return invalidFieldValue(joinPath(path), allowed === undefined ? message! : `${message}: ${JSON.stringify(allowed)}`);
}
