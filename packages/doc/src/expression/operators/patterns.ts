import { types } from 'node:util';
import { messageOf } from '#kv';
import type { Fields } from '../../value/value.js';
import { asString, invalidExpression, isNullish, needs } from '../checks.js';
import type { Operand, Operator, Operators } from '../expression.js';
import { namedOperands } from '../forms.js';

/** Under MongoDB's `x` option, blanks and comments mean nothing unless they are escaped or in a class. */
function withoutLayout(source: string): string {
  return source.replace(/(\\.|\[(?:\\.|[^\]\\])*\])|\s+|#.*/g, (_, kept = '') => kept);
}

function compilePattern(source: string, options: string, name: string): RegExp {
  if (/[^imsuvx]/.test(options)) throw needs(name, 'options from i, m, s, u and x', options);
  try {
    return new RegExp(options.includes('x') ? withoutLayout(source) : source, `g${options.replaceAll('x', '')}`);
  } catch (error) {
    throw invalidExpression(`The pattern of ${name} is invalid: ${messageOf(error)}.`);
  }
}

/** Each match with its place, which counts characters. */
function* matchesOf(text: string, pattern: RegExp): Generator<Fields, undefined> {
  let idx = 0;
  let counted = 0;
  for (const found of text.matchAll(pattern)) {
    idx += Array.from(text.slice(counted, found.index)).length;
    counted = found.index;
    yield { match: found[0], idx, captures: found.slice(1).map((capture) => capture ?? null) };
  }
}

function matching(answer: (text: string, pattern: RegExp) => Operand, withoutInput: () => Operand): Operator {
  return (operand, compiler, name) => {
    const parts = namedOperands(operand, name, { required: ['input', 'regex'], optional: ['options'] });
    const literal = types.isRegExp(parts.regex) ? parts.regex : undefined;
    const flags = literal?.flags.replace(/[dgy]/g, '');
    if (flags && parts.options !== undefined) {
      throw invalidExpression(`${name} has options both in its pattern and in 'options'.`);
    }
    const [input, sourceOf, optionsOf] = [
      parts.input,
      literal ? { $literal: literal.source } : parts.regex,
      parts.options ?? flags ?? '',
    ].map((part) => compiler.compile(part));
    let last: { source: string; options: string; pattern: RegExp } | undefined;
    return (row) => {
      const [text, given] = [input(row), sourceOf(row)];
      if (isNullish(text) || isNullish(given)) return withoutInput();
      const [source, options] = [asString(name, given), asString(name, optionsOf(row) ?? '')];
      if (last?.source !== source || last.options !== options) {
        last = { source, options, pattern: compilePattern(source, options, name) };
      }
      return answer(asString(name, text), last.pattern);
    };
  };
}

export const PATTERNS: Operators = {
  $regexMatch: matching(
    (text, pattern) => text.search(pattern) >= 0,
    () => false,
  ),
  $regexFind: matching(
    (text, pattern) => matchesOf(text, pattern).next().value ?? null,
    () => null,
  ),
  $regexFindAll: matching(
    (text, pattern) => [...matchesOf(text, pattern)],
    () => [],
  ),
};
