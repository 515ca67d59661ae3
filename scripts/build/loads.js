// Rewrites what the compiled source does through the file system, so that a bundle needs nothing beside it.
import { readFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { INSTALLED, PEERS } from './parts.js';
import { ownPathOf } from './paths.js';

const IMPORTS_LOAD = /^import \{[^}]*\bload\b[^}]*\} from '(?:#kv|[./]+\/load\.js)'/m;
const LOAD = /(?<![\w.#])load\('([^']+)'\)/g;
const LOAD_BYTES = /(?<![\w.#])load\.bytes\('([^']+)', '([^']+)'\)/g;

/** A Rolldown plugin. It adds each file that it inlines to `inlinedFiles`. */
export function rewriteLoads(inlinedFiles) {
  function inlineBytes(importer, id, path) {
    const file = join(dirname(createRequire(importer).resolve(id)), path);
    inlinedFiles.add(file);
    return `Buffer.from('${readFileSync(file, 'base64')}', 'base64')`;
  }

  return {
    name: 'rewrite-loads',
    transform: {
      filter: { code: /\bload\b|import\.meta/ },
      handler(source, file) {
        const path = ownPathOf(file);
        if (path === undefined) return undefined;
        const code = source.replaceAll('import.meta.url', `moduleUrl$('${path}')`);
        if (/import\.meta\.\w/.test(code)) throw new Error(`${path}: of import.meta, the bundle has only the url.`);
        if (!IMPORTS_LOAD.test(code)) return code;
        if (/(?<![\w.#])load\([^')]/.test(code)) {
          throw new Error(`${path}: give load a literal name, so that the build can follow it.`);
        }
        return code.replace(LOAD_BYTES, (_, id, path) => inlineBytes(file, id, path)).replace(LOAD, rewriteLoad);
      },
    },
  };
}

function rewriteLoad(call, id) {
  if (isBuiltin(id) || INSTALLED.some((name) => `${id}/`.startsWith(`${name}/`))) return call;
  // Bundlers let a `require` in a `try` name a package that is missing.
  if (PEERS.includes(id)) return `(() => { try { return require('${id}'); } catch { return ${call}; } })()`;
  return `require('${id}')`;
}
