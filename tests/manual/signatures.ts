// Finds every function that users can reach, in the built declarations: what the entry points export, the methods of
// those types and of their parents, and the methods of whatever any of them returns.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { repositoryRoot } from '../support/command.js';
import { entryPoints, exportsOf, originOf } from './declarations.js';

/** Each `{ title, owner, name, parameters, examples }`. Of overloads, `parameters` are the longest's. */
export function publicFunctions() {
  const pending = entryPoints.flatMap((entry) => exportsOf(join(repositoryRoot, entry.types)));
  const visited = new Set();
  const found = new Map();
  while (pending.length > 0) {
    const [type, file] = originOf(...pending.shift());
    if (visited.has(`${file} ${type}`)) continue;
    visited.add(`${file} ${type}`);
    const { owner, parents, declarations } = declarationOf(type, readFileSync(file, 'utf8'));
    const signatures = declarations.map(signatureOf).filter(Boolean);
    for (const text of [parents, ...signatures.map(({ returns }) => returns)]) {
      pending.push(...(text.match(/\b[A-Z]\w+/g) ?? []).map((name) => [name, file]));
    }
    for (const { name, parameters, examples } of signatures) {
      const title = `${/dist.(\w+)/.exec(file.slice(repositoryRoot.length))[1]} ${owner ? `${owner}.` : ''}${name}`;
      const known = found.get(title) ?? { title, owner, name, parameters, examples: [] };
      if (parameters.length > known.parameters.length) known.parameters = parameters;
      known.examples.push(...examples);
      found.set(title, known);
    }
  }
  return [...found.values()];
}

/** The members of a class or interface, or the overloads of a function, each with the comment above it. */
function declarationOf(name, text) {
  const [, parents, body] = new RegExp(`^[\\w ]*(?:class|interface) ${name}\\b(.*){\\n([^]*?)^}`, 'm').exec(text) ?? [];
  if (body !== undefined) return { owner: name, parents, declarations: split(body.replace(/^ {4}/gm, '')) };
  const prefix = new RegExp(`^export declare function (?=${name}\\b)`);
  const declarations = split(text)
    .filter(({ code }) => prefix.test(code))
    .map(({ comment, code }) => ({ comment, code: code.replace(prefix, '') }));
  return { parents: '', declarations };
}

function split(text) {
  const parts = text.split(/^(?=[^\s}])/m);
  return parts.map((code, i) => ({ code, comment: parts[i - 1]?.startsWith('/**') ? parts[i - 1] : '' }));
}

/** Undefined for a field, a comment, an accessor, and a member that is private or keyed by a symbol. */
function signatureOf({ code, comment }) {
  const [head, name] = /^(?:static |abstract )*(\w+)(?=[<(])/.exec(code) ?? [];
  if (name === undefined) return undefined;
  const text = code.slice(head.length).replaceAll('=>', '  ');
  const parameters = [];
  for (let at = 0, depth = 0, start; ; at++) {
    if (text[at] === '(' && depth === 0) start = at + 1;
    if ('<([{'.includes(text[at])) depth++;
    if ('>)]}'.includes(text[at])) depth--;
    if (start === undefined || !(depth === 0 || (depth === 1 && text[at] === ','))) continue;
    if (at > start) parameters.push(text.slice(start, at).trim());
    start = at + 1;
    if (depth === 0) return { name, parameters, returns: text.slice(start), examples: examplesOf(comment) };
  }
}

function examplesOf(comment) {
  const text = comment.replace(/^\/\*\*|\*\/\s*$/g, '').replace(/^ \* ?/gm, '');
  return text
    .split('@example')
    .slice(1)
    .map((example) => example.trim());
}
