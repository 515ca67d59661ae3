import { inspect, types } from 'node:util';
import { invalidQuery } from '../../value/invalid-query.js';
import { type TypeName, hasType, typeNamed } from '../../value/type-names.js';
import type { Value } from '../../value/value.js';
import { isNullish, isTrue, needs } from '../checks.js';
import type { Operand, Operator, Operators } from '../expression.js';
import { namedOperands, unary, unaryOrNull } from '../forms.js';
import { parseDate } from '../time/parse.js';
import { UTC } from '../time/zone.js';

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const WHOLE = /^[+-]?\d+$/;
const REPORTED_TYPES = ['null', 'int', 'double', 'string', 'bool', 'date', 'array', 'binData', 'object'] as const;

function numberOf(value: Value, spelling: RegExp): number | undefined {
  if (typeof value === 'string') return spelling.test(value) && Number.isFinite(+value) ? +value + 0 : undefined;
  return typeof value === 'number' || typeof value === 'boolean' || types.isDate(value) ? Number(value) : undefined;
}

function wholeOf(value: Value, fits: (whole: number) => boolean): number | undefined {
  const whole = Math.trunc(numberOf(value, WHOLE) ?? NaN) + 0;
  return fits(whole) ? whole : undefined;
}

/** Each gives undefined for a value that it cannot convert. A long must be one that a number holds exactly. */
const CONVERTERS: Partial<Record<TypeName, (value: Value) => Operand>> = {
  bool: isTrue,
  double: (value) => numberOf(value, DECIMAL),
  decimal: (value) => numberOf(value, DECIMAL),
  int: (value) => (types.isDate(value) ? undefined : wholeOf(value, (whole) => whole === (whole | 0))),
  long: (value) => wholeOf(value, Number.isSafeInteger),
  string(value) {
    if (types.isDate(value)) return value.toISOString();
    return typeof value === 'object' ? undefined : String(value);
  },
  date(value) {
    if (types.isDate(value)) return value;
    const timeMs = typeof value === 'string' ? parseDate(value, { zone: UTC }) : value;
    const date = typeof timeMs === 'number' ? new Date(timeMs) : undefined;
    return date && !Number.isNaN(date.getTime()) ? date : undefined;
  },
};

function cannotConvert(name: string, value: Value, type: unknown): never {
  const shown = inspect(value, { depth: 0, maxStringLength: 60 });
  throw invalidQuery(`${name} cannot convert ${shown} to ${type}. $convert takes an onError for such values.`);
}

function converterTo(type: Operand, name: string): (value: Value) => Operand {
  const typeName = type === 'missing' ? 'undefined' : typeNamed(type);
  if (typeName === undefined || typeName === 'number') {
    throw needs(name, `one of the types ${Object.keys(CONVERTERS).join(', ')}`, type);
  }
  // Nothing converts to the other types, and that is a failure which `onError` answers.
  return CONVERTERS[typeName] ?? (() => undefined);
}

function converting(type: TypeName): Operator {
  const convert = converterTo(type, '$convert');
  return unaryOrNull((value, name) => convert(value) ?? cannotConvert(name, value, type));
}

export const CONVERSIONS: Operators = {
  $type: unary((value) => (value === undefined ? 'missing' : REPORTED_TYPES.find((type) => hasType(value, type)))),
  $isNumber: unary((value) => typeof value === 'number'),
  $toBool: converting('bool'),
  $toDate: converting('date'),
  $toDecimal: converting('decimal'),
  $toDouble: converting('double'),
  $toInt: converting('int'),
  $toLong: converting('long'),
  $toString: converting('string'),

  $convert(operand, compiler, name) {
    const parts = namedOperands(operand, name, { required: ['input', 'to'], optional: ['onError', 'onNull'] });
    const [input, to, onNull] = [parts.input, parts.to, parts.onNull ?? null].map((part) => compiler.compile(part));
    const onError = parts.onError === undefined ? undefined : compiler.compile(parts.onError);
    return (row) => {
      const [value, type] = [input(row), to(row)];
      const convert = isNullish(type) ? () => null : converterTo(type, name);
      if (isNullish(value)) return onNull(row);
      const converted = convert(value);
      if (converted !== undefined) return converted;
      return onError === undefined ? cannotConvert(name, value, type) : onError(row);
    };
  },
};
