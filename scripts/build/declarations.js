import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { PUBLIC_ENTRIES } from './parts.js';
import { DIST } from './paths.js';

const SPECIFIER = /(?<=\bfrom |\bimport ?\(?)(['"])(#\w+|\.[^'"]*\.js)\1/g;

/** The text of each declaration file that an entry point reaches, by its path. `#kv` becomes a relative path. */
export function declarations() {
  const files = new Map();
  const modules = new Set(PUBLIC_ENTRIES.map((entry) => `${entry}.js`));
  for (const module of modules) {
    const path = module.replace(/\.js$/, '.d.ts');
    const folder = posix.dirname(module);
    const text = readFileSync(join(DIST, path), 'utf8').replace(SPECIFIER, (_, _quote, specifier) => {
      const target = specifier.startsWith('#') ? `${specifier.slice(1)}/src/index.js` : posix.join(folder, specifier);
      modules.add(target);
      return `'${posix.relative(folder, target).replace(/^(?!\.)/, './')}'`;
    });
    files.set(path, text);
  }
  return files;
}
