// The parts of MongoDB's notation for patterns that JavaScript's lacks.

const LEADING_OPTIONS = /^\(\?([imsx]+)\)/;

/** Moves options that lead the source, as in `(?i)ann`, to the flags, and works the option `x` into the source. */
export function inJavaScript(given: string, options: string): { source: string; flags: string } {
  const [lead = '', leading = ''] = LEADING_OPTIONS.exec(given) ?? [];
  const flags = new Set(options + leading);
  const source = given.slice(lead.length);
  return { source: flags.delete('x') ? withoutLayout(source) : source, flags: [...flags].join('') };
}

/** Under `x`, blanks and comments mean nothing unless they are escaped or in a class. */
function withoutLayout(source: string): string {
  return source.replace(/(\\.|\[(?:\\.|[^\]\\])*\])|\s+|#.*/g, (_, kept = '') => kept);
}
