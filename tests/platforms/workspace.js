import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { npm, run } from './processes.js';
import { install } from './tools.js';

export const REPOSITORY = join(import.meta.dirname, '../..');
export const PROGRAMS = join(import.meta.dirname, 'programs');

/** The packed package and projects that have installed it, far from the repository's node_modules. */
export class Workspace {
  #root = realpathSync(mkdtempSync(join(tmpdir(), 'varvedb-platforms-')));
  #tarball;
  #project;

  /** A new empty folder. */
  folder() {
    return mkdtempSync(join(this.#root, 'folder-'));
  }

  /** A copy of the repository, without the files and folders of these names. */
  copyOfSource(...leftOut) {
    const copy = this.folder();
    const filter = (path) => !['.git', 'node_modules', ...leftOut].includes(basename(path));
    cpSync(REPOSITORY, copy, { recursive: true, filter });
    return copy;
  }

  /** It holds the build as it stands. */
  tarball() {
    return (this.#tarball ??= this.#pack());
  }

  /** A new project that has the package and the programs. `more` are further packages, or flags of npm. */
  async install(...more) {
    const project = await install(this.folder(), [await this.tarball(), 'abstract-level@3', ...more]);
    cpSync(PROGRAMS, project, { recursive: true });
    return project;
  }

  /** The plain installation, which hosts share. */
  project() {
    return (this.#project ??= this.install());
  }

  /** What programs/exercise.cjs needs. Its second writer is always this Node.js, with the addons. */
  async environment() {
    const secondWriter = [process.execPath, join(await this.project(), 'second-writer.cjs')];
    return { EXERCISE_FOLDER: this.folder(), SECOND_WRITER: JSON.stringify(secondWriter) };
  }

  /** Runs a program that prints the exercise's findings. */
  async exercise(command, cwd = this.folder()) {
    return run(command, { cwd, env: await this.environment() });
  }

  remove() {
    rmSync(this.#root, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Packing would build again, under the feet of other tests, so it happens in a copy that has no scripts. */
  async #pack() {
    const copy = this.copyOfSource('dist');
    const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(copy, 'package.json'), 'utf8'));
    writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
    return join(copy, (await npm(['pack', '--silent'], copy)).trim());
  }
}
