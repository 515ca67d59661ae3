import type { ErrorObject, Options, ValidateFunction } from 'ajv';
import { VarveError, load, messageOf } from '#kv';
import type { JsonSchema } from '../catalog/definition.js';
import { invalidFieldValue } from '../codec/encoder.js';
import type { StoredDocument } from '../value/value.js';
import { namesId, pointerSteps } from './references.js';

const DRAFT_07 = 'ajv';
const DRAFT_2020 = 'ajv/dist/2020.js';
const DIALECTS: Record<string, string | undefined> = {
  'json-schema.org/draft-07/schema': DRAFT_07,
  'json-schema.org/draft/2020-12/schema': DRAFT_2020,
};

const OPTIONS: Options = {
  // JSON Schema ignores keywords and formats that it does not know.
  strict: false,
  logger: false,
  // Or every document would have a `constructor`.
  ownProperties: true,
  // Or 19.99 would be no multiple of 0.01.
  multipleOfPrecision: 6,
};

/** A compiled JSON Schema. */
export class Validator {
  private readonly validate: ValidateFunction;
  private readonly seesId: boolean;

  /** Throws `InvalidArgument` for a schema that is not valid. */
  constructor(schema: JsonSchema) {
    this.validate = compile(schema);
    this.seesId = namesId(schema);
  }

  /** Throws `MissingRequiredField` or `InvalidFieldValue`. */
  check(document: StoredDocument): void {
    const { _id, ...fields } = document;
    let isValid;
    try {
      isValid = this.validate(this.seesId ? document : fields);
    } catch (error) {
      throw invalidFieldValue('', `the schema could not be applied (${messageOf(error)})`);
    }
    // The last error is the outermost: that of an `anyOf`, and not that of one of its branches.
    if (!isValid) throw violation(this.validate.errors!.findLast(({ keyword }) => keyword !== 'if')!);
  }
}

function compile({ $schema, ...schema }: JsonSchema): ValidateFunction {
  if (schema.$async) throw invalidSchema('it is asynchronous, and writes are not');
  let firstError: unknown;
  for (const dialect of $schema === undefined ? [DRAFT_2020, DRAFT_07] : [dialectOf($schema)]) {
    const ajv = new (load(dialect))(OPTIONS);
    load('ajv-formats')(ajv);
    try {
      return ajv.compile(schema);
    } catch (error) {
      firstError ??= error;
    }
  }
  throw invalidSchema(messageOf(firstError), firstError);
}

function dialectOf(uri: unknown): string {
  const address = String(uri).replace(/^https?:\/\/|#$/g, '');
  if (Object.hasOwn(DIALECTS, address)) return DIALECTS[address]!;
  throw invalidSchema(`its $schema is ${String(uri)}, and the known ones are draft-07 and 2020-12`);
}

export function invalidSchema(problem: string, cause?: unknown): VarveError {
  return new VarveError('InvalidArgument', `The schema is invalid: ${problem}.`, { cause });
}

function violation({ instancePath, params, message, keyword }: ErrorObject): VarveError {
  const path = pointerSteps(instancePath);
  if (params.missingProperty !== undefined) {
    const field = [...path, params.missingProperty].join('.');
    return new VarveError('MissingRequiredField', `The field '${field}' is required by the schema.`, { field });
  }
  const extra = params.additionalProperty ?? params.unevaluatedProperty ?? params.propertyName;
  if (extra !== undefined) return invalidFieldValue([...path, extra].join('.'), 'the schema allows no such field');
  const allowed = keyword === 'enum' ? params.allowedValues : keyword === 'const' ? params.allowedValue : undefined;
  return invalidFieldValue(path.join('.'), allowed === undefined ? message! : `${message}: ${JSON.stringify(allowed)}`);
}
