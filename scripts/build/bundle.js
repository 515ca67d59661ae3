import { isBuiltin } from 'node:module';
import { basename, join } from 'node:path';
import { rolldown } from 'rolldown';
import { link } from './link.js';
import { rewriteLoads } from './loads.js';
import { INSTALLED, OTHER_ENTRIES, PARTS, PEERS, PUBLIC_ENTRIES } from './parts.js';
import { DIST, ROOT, ownPathOf, packageOf } from './paths.js';

const ENTRIES = [...PUBLIC_ENTRIES, ...OTHER_ENTRIES];
const WORKER_CODE = join(DIST, 'kv/src/background/worker-code.js');
const PREFIXES = Object.entries(PARTS)
  .flatMap(([part, prefixes]) => prefixes.map((prefix) => ({ part, prefix })))
  .sort((a, b) => b.prefix.length - a.prefix.length);

/** Resolves to the package's chunks of code, and every file that went into them. */
export async function bundle() {
  const inlinedFiles = new Set();
  const [worker] = await generate({ worker: 'kv/src/background/worker' }, [rewriteLoads(inlinedFiles)], {
    codeSplitting: false,
  });
  const input = Object.fromEntries(ENTRIES.map((entry) => [entry, entry]));
  const chunks = await generate(input, [inlineWorker(worker.code), rewriteLoads(inlinedFiles)], {
    // With the hash, a process that outlives an upgrade fails to load a part, and never mixes two releases.
    chunkFileNames: 'parts/[name]-[hash].js',
    codeSplitting: { includeDependenciesRecursively: false, groups: [{ name: partOf, debugName: 'parts' }] },
  });
  return { chunks, sourceFiles: [...inlinedFiles, ...[worker, ...chunks].flatMap((chunk) => chunk.moduleIds)] };
}

async function generate(entries, plugins, outputOptions) {
  const build = await rolldown({
    cwd: ROOT,
    input: Object.fromEntries(Object.entries(entries).map(([name, path]) => [name, join(DIST, `${path}.js`)])),
    platform: 'node',
    external: [...INSTALLED, ...PEERS],
    preserveEntrySignatures: 'allow-extension',
    plugins: [prefixBuiltins, ...plugins, linkLazily],
    checks: { pluginTimings: false },
  });
  const options = { format: 'cjs', strict: true, comments: false, generatedCode: { symbols: false } };
  const { output } = await build.generate({ ...options, ...outputOptions });
  await build.close();
  return output;
}

function partOf(file) {
  const path = ownPathOf(file);
  if (path === undefined) {
    const name = packageOf(file)?.name;
    return name === '@orama/stemmers' ? `stemmer-${basename(file).split('.')[0]}` : name?.replace(/^@|\//g, '');
  }
  if (ENTRIES.includes(path.replace(/\.js$/, ''))) return undefined;
  return PREFIXES.find(({ prefix }) => path.replace('/src/', '/').startsWith(prefix))?.part;
}

/** Rolldown names a variable after the module, and `node_events` is safe to search for where `events` is not. */
const prefixBuiltins = {
  name: 'prefix-builtins',
  resolveId: {
    filter: { id: /^[a-z_/]+$/ },
    handler: (id) => (isBuiltin(id) ? { id: `node:${id}`, external: true } : undefined),
  },
};

const linkLazily = {
  name: 'link-lazily',
  renderChunk(code, chunk, _options, { chunks }) {
    const core = Object.values(chunks).find(({ name }) => name === 'core') ?? chunk;
    return link(code, chunk, core.fileName);
  },
};

/** The worker travels as a string, which survives any bundler. Its file name tells it where to look for addons. */
function inlineWorker(code) {
  const module = `
    import { ownFile } from '../own-file.js';
    export function workerCode() {
      const code = JSON.stringify(${JSON.stringify(code)});
      const options = JSON.stringify({ filename: ownFile() + '.worker' });
      return "process.getBuiltinModule('node:vm').compileFunction(" + code + ", ['exports'], " + options + ')({})';
    }`;
  return {
    name: 'inline-worker',
    load: { filter: { id: /worker-code\.js$/ }, handler: (file) => (file === WORKER_CODE ? module : undefined) },
  };
}
