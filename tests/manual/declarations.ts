// Reads the public surface from the built declarations, whose layout the compiler keeps regular.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { repositoryRoot } from '../support/command.js';

const withoutComments = (file) => readFileSync(file, 'utf8').replace(/\/\*\*.*?\*\//gs, '');
const { exports, imports } = JSON.parse(readFileSync(join(repositoryRoot, 'package.json'), 'utf8'));
const sibling = (file, specifier) => join(dirname(file), specifier.replace(/\.js$/, '.d.ts'));

/** Each entry point's code and declarations, as the compiler wrote them. */
export const entryPoints = Object.values(exports)
  .filter((entry) => entry.default)
  .map((entry) => entry.default.replace('/lib/', '/dist/'))
  .map((code) => ({ default: code, types: code.replace(/\.js$/, '.d.ts') }));

/** The declarations that `specifier` names, or undefined if they are a dependency's. */
function resolve(file, specifier) {
  if (specifier in imports) return sibling(join(repositoryRoot, 'package.json'), imports[specifier]);
  return specifier.startsWith('.') ? sibling(file, specifier) : undefined;
}

/** Each `{ local, original, source }` that `file` takes from another by `keyword`. */
function linksOf(file, keyword) {
  const statements = withoutComments(file).matchAll(new RegExp(`^${keyword} (?:type )?{(.*?)} from '(.*?)'`, 'gm'));
  return [...statements].flatMap(([, names, specifier]) =>
    Array.from(names.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g), ([, original, local = original]) => ({
      local,
      original,
      source: resolve(file, specifier),
    })),
  );
}

/** Each name that `file` exports, with the file in which to look it up. */
export function exportsOf(file) {
  const text = withoutComments(file);
  return [
    ...linksOf(file, 'export').map(({ local }) => [local, file]),
    ...Array.from(text.matchAll(/^export (?:declare )?(?:abstract )?\w+ (\w+)/gm), ([, name]) => [name, file]),
    ...[...text.matchAll(/^export (?:type )?\* from '(.*?)'/gm)].flatMap(([, path]) => exportsOf(sibling(file, path))),
  ];
}

/** The name and file under which something that `file` knows as `name` is declared. */
export function originOf(name, file) {
  const link = [...linksOf(file, 'export'), ...linksOf(file, 'import')].find(({ local }) => local === name);
  if (!link?.source) return [name, file];
  return originOf(...exportsOf(link.source).find(([exported]) => exported === link.original));
}

/** The methods and fields of a class or interface, and apart from them those that it inherits from our own types. */
export function membersOf(knownAs, knownIn) {
  const [name, file] = originOf(knownAs, knownIn);
  const [, heading = '', body = ''] =
    new RegExp(`(?:class|interface) ${name}\\b(.*){\\n((?:    .*\\n)*)}`).exec(withoutComments(file)) ?? [];
  const own = Array.from(body.matchAll(/^    (?:static |readonly |get )*(\w+)[?:(<]/gm), ([, member]) => member);
  const parents = heading.replace(/^<.*?>(?= extends| implements| $)/, '').match(/(?<= extends .*)\b[A-Z]\w+/g) ?? [];
  const inherited = parents.flatMap((parent) => Object.values(membersOf(parent, file)).flat());
  return { own: own.filter((member) => member !== 'constructor'), inherited };
}
