// Rolldown's CommonJS chunks require each other at the top, and then say `require_text.search`. This makes each such
// mention load its chunk at the first use. The `require` stays literal, so users' bundlers and test runners follow it.
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { INSTALLED } from './parts.js';

const IMPORT = /^(?:const|let) ([\w$]+) = require\("([^"]+)"\);\n/gm;
const IMPORT_FOR_ORDER = /^require\("[^"]+"\);\n/gm;
const BUILTIN_INTEROP = /^(node_[\w$]+) = [\w$.]*__toESM\(\1(?:, 1)?\);\n/gm;
const EXPORT_GETTER = /^Object\.defineProperty\(exports, ["']([\w$]+)["'], \{[^}]*return ([\w$]+);\s*\}\s*\}\);$/gm;
const NESTED_REQUIRE = /(?<![\w$.'"`])require\("([^"]+)"\)/g;

/** Node.js has loaded these before any program starts. */
const PRELOADED = ['node:buffer', 'node:fs', 'node:path', 'node:util'];
/** The functions of load.ts that linked code calls. */
const LOADERS = ['loadPart', 'loadInstalled'];

const partNameOf = (path) => posix.basename(path).replace(/(-[^.]{8})?\.js$/, '');

/** Returns the code of a chunk, linked lazily. `corePath` is from the package's root, as `chunk.fileName` is. */
export function link(source, chunk, corePath) {
  const isCore = chunk.fileName === corePath;
  const toRoot = posix.relative(posix.dirname(chunk.fileName), '.');
  const toCore = `./${posix.relative(posix.dirname(chunk.fileName), corePath)}`;
  const loader = (name) => (isCore ? name : `require("${toCore}").${name}`);
  const [, preamble, rest] = /^((?:#!.*\n)?"use strict";\n)([^]*)$/.exec(source);

  const imports = new Map();
  let body = rest
    .replace(IMPORT_FOR_ORDER, '')
    .replace(BUILTIN_INTEROP, '')
    .replace(IMPORT, (_, name, path) => (imports.set(name, path), ''))
    .replace(NESTED_REQUIRE, (call, id) => {
      if (INSTALLED.includes(id)) return `${loader('loadInstalled')}("${id}")`;
      return isBuiltin(id) ? builtin(id) : call;
    });

  const header = [];
  for (const [name, path] of imports) {
    const isEager = PRELOADED.includes(path) || posix.join(posix.dirname(chunk.fileName), path) === corePath;
    let read = `require("${path}")`;
    if (isBuiltin(path)) read = builtin(path);
    else if (INSTALLED.includes(path)) read = `${loader('loadInstalled')}("${path}")`;
    else if (!isEager) read = `${loader('loadPart')}("${partNameOf(path)}", () => ${read})`;
    body = bind(body, header, { name, read, isEager, defaultIsModule: isBuiltin(path) });
  }
  if (body.includes('moduleUrl$(')) {
    const file = `${builtin('node:path')}.join(__dirname, "${toRoot}", path)`;
    header.push(`const moduleUrl$ = (path) => ${builtin('node:url')}.pathToFileURL(${file}).href;`);
  }
  refuseLiveBindings(body, chunk);
  return `${preamble}${header.join('\n')}\n${isCore ? withPlainExports(body) : body}`;
}

/** A bundle in the form of an ES module has no `require` for built-in modules. */
const builtin = (id) => `globalThis.process.getBuiltinModule("${id}")`;

/** Gives each member of an imported module a variable of its own, which is as fast as a local one. */
function bind(body, header, { name, read, isEager, defaultIsModule }) {
  const mention = new RegExp(`(?<![\\w$]|[^.]\\.)${name.replaceAll('$', '\\$')}(?![\\w$])(?:\\.([\\w$]+))?`, 'g');
  const declarations = new Set([`const ${name} = ${isEager ? '' : '() => '}${read};`]);
  const bound = body.replace(mention, (_, member) => {
    const isWhole = member === undefined || (member === 'default' && defaultIsModule);
    const variable = `${name}$${isWhole ? '' : member}`;
    const value = `${name}${isEager ? '' : '()'}${isWhole ? '' : `.${member}`}`;
    declarations.add(isEager ? `const ${variable} = ${value};` : `var ${variable};`);
    return isEager ? variable : `(${variable} ??= ${value})`;
  });
  if (declarations.size > 1) header.push(...declarations);
  return bound;
}

/** An importer reads each export once, and would miss a later assignment. */
function refuseLiveBindings(body, chunk) {
  const variables = new Set(Array.from(body.matchAll(/^let ([\w$]+)/gm), ([, name]) => name));
  for (const [, , name] of body.matchAll(EXPORT_GETTER)) {
    if (variables.has(name)) throw new Error(`${chunk.name} exports the variable ${name}. Export a function instead.`);
  }
}

function withPlainExports(body) {
  const loaders = LOADERS.map((name) => {
    if (!body.includes(`\nfunction ${name}(`)) throw new Error(`The core has lost ${name}, which links the parts.`);
    return `exports.${name} = ${name};\n`;
  });
  return `${body.replace(EXPORT_GETTER, 'exports.$1 = $2;')}\n${loaders.join('')}`;
}
