// Makes lib/, the published form, from what `tsc` wrote to dist/. docs/architecture.md says how it is laid out.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { bundle } from './bundle.js';
import { declarations } from './declarations.js';
import { NOTICES_FILE, legalComment, notices } from './notices.js';
import { PUBLIC_ENTRIES } from './parts.js';
import { LIB } from './paths.js';
import { studioPage } from './studio-page.js';

function write(path, text) {
  mkdirSync(dirname(join(LIB, path)), { recursive: true });
  writeFileSync(join(LIB, path), text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
}

/** Node.js reads and parses ASCII several times as fast. A raw template would see the escapes, so its file stays. */
function asAscii(code) {
  if (/String\.raw`[^`]*[\u0080-\uffff]/.test(code)) return code;
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** `import` gets the objects that `require` gets, and their types. */
function writeModuleFacade({ name, exports }) {
  const target = `./${basename(name)}.js`;
  const loading = name.startsWith('level/') ? catchableImport(name, target) : `import entry from '${target}';`;
  write(`${name}.mjs`, `${loading}\n\nexport const { ${exports.join(', ')} } = entry;\n`);
  write(`${name}.d.mts`, `export * from '${target}';\n`);
}

/**
 * For an entry that throws if its peer is missing. When CommonJS throws under `import`, Node.js 20 ends the process
 * even if the caller catches that, so the error is carried over and thrown by the facade.
 */
function catchableImport(name, target) {
  const attempt = `try {\n  exports.entry = require('${target}');\n} catch (error) {\n  exports.error = error;\n}\n`;
  write(`${name}-attempt.js`, attempt);
  return `import attempt from './${basename(name)}-attempt.js';\n\nconst { entry, error } = attempt;\nif (error) throw error;`;
}

/** Such a part would slow every start, and would find the core's exports still unset. */
function refuseEagerParts() {
  const require = createRequire(import.meta.url);
  try {
    require(join(LIB, 'doc/src/public.js'));
  } catch (cause) {
    throw new Error('The core does not load. Does the top of a module use a part? See parts.js.', { cause });
  }
  const loaded = Object.keys(require.cache).filter((file) => file.startsWith(join(LIB, 'parts')));
  const eager = loaded.map((file) => basename(file)).filter((name) => !/^(core|rolldown-runtime)-/.test(name));
  if (eager.length > 0) throw new Error(`The top of a module in the core uses ${eager.join(' and ')}. See parts.js.`);
}

const [{ chunks, sourceFiles }, page] = await Promise.all([bundle(), studioPage()]);
rmSync(LIB, { recursive: true, force: true });
write('package.json', '{ "type": "commonjs" }\n');
write(NOTICES_FILE, notices([...sourceFiles, ...page.sourceFiles]));
for (const [name, text] of Object.entries(page.files)) write(`studio/${name}`, text);
for (const [path, text] of declarations()) write(path, text);
for (const chunk of chunks) {
  write(chunk.fileName, `${asAscii(chunk.code)}\n${legalComment(chunk.moduleIds)}`);
  if (PUBLIC_ENTRIES.includes(chunk.name)) writeModuleFacade(chunk);
}
refuseEagerParts();
