/** Below this, a quotient has enough bits of fraction to tell a remainder from rounding. */
const MAX_ROUNDED_QUOTIENT = 2 ** 46;
/** What sums and differences of prices may be off by, as a share of the step. */
const DRIFT = 1e-9;

/**
 * A whole step divides exactly. A step such as 0.01 has no exact binary form, so it forgives the rounding in 19.99 or
 * in 0.1 + 0.2, and no more than that.
 */
export function isMultipleOf(value: number, step: number): boolean {
  if (Number.isSafeInteger(step) && Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value % step === 0;
  const quotient = Math.abs(value / step);
  if (quotient >= MAX_ROUNDED_QUOTIENT) return dividesInDecimal(value, step);
  return Math.abs(quotient - Math.round(quotient)) <= Math.max(DRIFT, 4 * Number.EPSILON * quotient);
}

function dividesInDecimal(value: number, step: number): boolean {
  const [dividend, divisor] = [value, step].map(decimalOf);
  const lowest = Math.min(dividend.exponent, divisor.exponent);
  const scaled = ({ digits, exponent }: Decimal): bigint => digits * 10n ** BigInt(exponent - lowest);
  return scaled(dividend) % scaled(divisor) === 0n;
}

interface Decimal {
  readonly digits: bigint;
  readonly exponent: number;
}

/** The number as JavaScript prints it. */
function decimalOf(number: number): Decimal {
  const [mantissa, exponent] = number.toExponential().split('e');
  const [whole, fraction = ''] = mantissa.split('.');
  return { digits: BigInt(whole + fraction), exponent: Number(exponent) - fraction.length };
}
