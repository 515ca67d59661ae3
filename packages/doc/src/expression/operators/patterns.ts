import { types } from 'node:util';
import { messageOf } from '#kv';
import { invalidQuery } from '../../value/invalid-query.js';
import type { Fields } from '../../value/value.js';
import { asString, isNullish, needs } from '../checks.js';
import type { Operand, Operator, Operators } from '../expression.js';
import { namedOperands } from '../forms.js';
import { inJavaScript } from '../pattern.js';

/** It goes by characters, as MongoDB's do, unless it has an escape that JavaScript refuses in that mode. */
function compilePattern(given: string, options: string, name: string): RegExp {
  if (/[^imsuvx]/.test(options)) throw needs(name, 'options from i, m, s, u and x', options);
  const { source, flags } = inJavaScript(given, `g${options}`);
  let failure: unknown;
  for (const mode of /[uv]/.test(flags) ? [''] : ['u', '']) {
    try {
      return new RegExp(source, flags + mode);
    } catch (error) {
      failure = error;
    }
  }
  throw invalidQuery(`The pattern of ${name} is invalid: ${messageOf(failure)}.`);
}

/** Each match with its place, which counts characters. No search starts at the end of the text, unless it is empty. */
function* matchesOf(text: string, pattern: RegExp): Generator<Fields, undefined> {
  let idx = 0;
  let counted = 0;
  for (const found of text.matchAll(pattern)) {
    const [match, ...captures] = found;
    idx += Array.from(text.slice(counted, found.index)).length;
    counted = found.index;
    yield { match, idx, captures: captures.map((capture) => capture ?? null) };
    const step = match || String.fromCodePoint(text.codePointAt(counted) ?? 0);
    if (counted + step.length >= text.length) return;
  }
}

function matching(answer: (text: string, pattern: RegExp) => Operand, withoutInput: () => Operand): Operator {
  return (operand, compiler, name) => {
    const parts = namedOperands(operand, name, { required: ['input', 'regex'], optional: ['options'] });
    const literal = types.isRegExp(parts.regex) ? parts.regex : undefined;
    const flags = literal?.flags.replace(/[dgy]/g, '');
    if (flags && parts.options !== undefined) {
      throw invalidQuery(`${name} has options both in its pattern and in 'options'.`);
    }
    const [input, sourceOf, optionsOf] = [
      parts.input,
      literal ? { $literal: literal.source } : parts.regex,
      parts.options ?? flags ?? '',
    ].map((part) => compiler.compile(part));
    let last: { source: string; options: string | undefined; pattern: RegExp } | undefined;
    return (row) => {
      const [text, source, options] = [input, sourceOf, optionsOf].map((part) => {
        const value = part(row);
        return isNullish(value) ? undefined : asString(name, value);
      });
      if (source === undefined) return withoutInput();
      if (last?.source !== source || last.options !== options) {
        last = { source, options, pattern: compilePattern(source, options ?? '', name) };
      }
      return text === undefined ? withoutInput() : answer(text, last.pattern);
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
