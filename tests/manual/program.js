/** Turns `expression; // => literal` into an assertion. */
export function withCheck(line) {
  if (!line.includes('// =>')) return line;
  const claim = /^(.+); \/\/ => (.+)$/.exec(line);
  if (!claim) throw new Error(`Expected "expression; // => literal" on one line: ${line}`);
  return `assertClaim((${claim[1]}), (${claim[2]}));`;
}

/** A page's `js` blocks as one module. Prose becomes blank lines, so that an error gives the page's line number. */
export function programOf(markdown) {
  const imports = new Set();
  let insideBlock = false;
  const lines = markdown.split(/\r?\n/).map((line) => {
    if (line.trim().startsWith('```')) {
      insideBlock = line.trim() === '```js';
      return '';
    }
    if (!insideBlock || imports.has(line)) return '';
    if (/^import .*;$/.test(line)) imports.add(line);
    return withCheck(line);
  });
  return `${lines.join('\n')}\nimport { deepStrictEqual as assertClaim } from 'node:assert';\n`;
}
