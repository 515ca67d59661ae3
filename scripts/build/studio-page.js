import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { rolldown } from 'rolldown';
import { legalComment } from './notices.js';
import { ROOT } from './paths.js';

const PAGE = join(ROOT, 'packages/studio/src/page');
const STYLES = ['theme', 'layout', 'values', 'views'];

const read = (path) => readFileSync(join(PAGE, path), 'utf8');

/** Resolves to the text of each file of the studio's page, by its name, and to the files that went into its script. */
export async function studioPage() {
  const build = await rolldown({
    cwd: ROOT,
    input: join(PAGE, 'main.tsx'),
    platform: 'browser',
    tsconfig: join(PAGE, 'tsconfig.json'),
  });
  const [{ code, moduleIds }] = (await build.generate({ format: 'esm', minify: true })).output;
  await build.close();
  const files = {
    'index.html': read('index.html'),
    'icon.svg': read('icon.svg'),
    'page.css': STYLES.map((name) => read(`styles/${name}.css`)).join('\n'),
    'page.js': `${code}\n${legalComment(moduleIds)}`,
  };
  return { files, sourceFiles: moduleIds };
}
