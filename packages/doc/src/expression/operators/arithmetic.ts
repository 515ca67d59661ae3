import { types } from 'node:util';
import { invalidQuery } from '../../value/invalid-query.js';
import { asInteger, asNumber, dateResult, needs, numberResult } from '../checks.js';
import type { Operand, Operator, Operators } from '../expression.js';
import { listedOrNull, listedUntilNull, namedOperands, unaryOrNull } from '../forms.js';

function ofNumber(apply: (value: number) => number): Operator {
  return unaryOrNull((value, name) => numberResult(name, apply(asNumber(name, value))));
}

function ofTwoNumbers(apply: (left: number, right: number) => number): Operator {
  return listedOrNull(2, ([left, right], name) =>
    numberResult(name, apply(asNumber(name, left), asNumber(name, right))),
  );
}

function division(apply: (dividend: number, divisor: number) => number): Operator {
  return ofTwoNumbers((dividend, divisor) => {
    if (divisor === 0) throw invalidQuery(`An expression divides ${dividend} by zero.`);
    return apply(dividend, divisor);
  });
}

/** JavaScript gives the logarithm of zero as -Infinity, where MongoDB refuses it. */
function positive(value: number): number {
  return value > 0 ? value : NaN;
}

/** A date moves by whole milliseconds. */
function shifted(name: string, date: Date, byMs: number): Date {
  return dateResult(name, date.getTime() + Math.sign(byMs) * Math.round(Math.abs(byMs)));
}

function add(values: Operand[], name: string): Operand {
  let sum = 0;
  let date: Date | undefined;
  for (const value of values) {
    if (typeof value === 'number') sum += value;
    else if (date === undefined && types.isDate(value)) date = value;
    else throw needs(name, 'numbers and at most one date', value);
  }
  return date === undefined ? numberResult(name, sum) : shifted(name, date, sum);
}

function subtract([left, right]: Operand[], name: string): Operand {
  if (!types.isDate(left)) return numberResult(name, asNumber(name, left) - asNumber(name, right));
  return types.isDate(right) ? left.getTime() - right.getTime() : shifted(name, left, -asNumber(name, right));
}

/** As many digits as MongoDB's decimals have, through which it rounds. */
const SIGNIFICANT_DIGITS = 34;

/** Works on decimal digits, since scaling a double by a power of ten would itself round. */
function toPlaces(value: number, places: number, mode: 'halfToEven' | 'towardZero'): number {
  if (!Number.isFinite(value)) return value;
  const [mantissa, exponent] = Math.abs(value)
    .toExponential(SIGNIFICANT_DIGITS - 1)
    .split('e');
  const droppedDigits = SIGNIFICANT_DIGITS - 1 - Number(exponent) - places;
  if (droppedDigits <= 0) return value;
  const digits = BigInt(mantissa.replace('.', ''));
  const unit = 10n ** BigInt(droppedDigits);
  const kept = digits / unit;
  const twiceRest = (digits % unit) * 2n;
  const goesUp = mode === 'halfToEven' && (twiceRest > unit || (twiceRest === unit && kept % 2n === 1n));
  return Math.sign(value) * Number(`${goesUp ? kept + 1n : kept}e${-places}`) + 0;
}

function rounding(mode: Parameters<typeof toPlaces>[2]): Operator {
  return listedOrNull([1, 2], ([value, given = 0], name) => {
    const places = asInteger(name, given);
    if (places < -20 || places > 100) throw needs(name, 'a place from -20 to 100', places);
    return toPlaces(asNumber(name, value), places, mode);
  });
}

function bitwise(start: bigint, apply: (left: bigint, right: bigint) => bigint): Operator {
  return listedUntilNull((values, name) =>
    Number(values.map((value) => BigInt(asInteger(name, value))).reduce(apply, start)),
  );
}

const TRIGONOMETRY = ['sin', 'cos', 'tan', 'asin', 'acos', 'atan'] as const;

export const ARITHMETIC: Operators = {
  $add: listedUntilNull(add),
  $subtract: listedOrNull(2, subtract),
  $multiply: listedUntilNull((values, name) => {
    let product = 1;
    for (const value of values) product *= asNumber(name, value);
    return numberResult(name, product);
  }),
  $divide: division((dividend, divisor) => dividend / divisor),
  $mod: division((dividend, divisor) => dividend % divisor),
  $pow: ofTwoNumbers((base, exponent) => (base === 0 && exponent < 0 ? NaN : base ** exponent)),
  $abs: ofNumber(Math.abs),
  $ceil: ofNumber(Math.ceil),
  $floor: ofNumber(Math.floor),
  $round: rounding('halfToEven'),
  $trunc: rounding('towardZero'),
  $sqrt: ofNumber(Math.sqrt),
  $exp: ofNumber(Math.exp),
  $ln: ofNumber((value) => Math.log(positive(value))),
  $log10: ofNumber((value) => Math.log10(positive(value))),
  $log: ofTwoNumbers((value, base) => (base === 1 ? NaN : Math.log(positive(value)) / Math.log(positive(base)))),
  ...Object.fromEntries(TRIGONOMETRY.map((name) => [`$${name}`, ofNumber(Math[name])])),
  ...Object.fromEntries(TRIGONOMETRY.map((name) => [`$${name}h`, ofNumber(Math[`${name}h`])])),
  $atan2: ofTwoNumbers(Math.atan2),
  $degreesToRadians: ofNumber((degrees) => degrees * (Math.PI / 180)),
  $radiansToDegrees: ofNumber((radians) => radians * (180 / Math.PI)),
  $bitAnd: bitwise(-1n, (left, right) => left & right),
  $bitOr: bitwise(0n, (left, right) => left | right),
  $bitXor: bitwise(0n, (left, right) => left ^ right),
  $bitNot: unaryOrNull((value, name) => -1 - asInteger(name, value)),

  $rand(operand, _, name) {
    namedOperands(operand, name, { required: [] });
    return () => Math.random();
  },
};
