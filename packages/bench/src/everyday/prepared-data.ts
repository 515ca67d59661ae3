import { createHash } from 'node:crypto';
import { constants, cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { BATCH_LENGTH } from '../harness/suite.js';
import { type Application, type CollectionPlan, type Sitting, type State, documentOf } from './application.js';
import { idOf, times } from './draw.js';
import { type Edit, type Engine, LOADERS, type Loader } from './engines.js';

const FINGERPRINTED_DOCUMENTS = 40;

export interface DataSet {
  application: Application;
  size: number;
  state: State;
}

export interface Progress {
  note(step: string): void;
  /** Lets the event loop turn, and throws if the run was interrupted. */
  pause(): Promise<void>;
}

/** Changes when an application's data does, so that kept data of another shape is not taken for it. */
function fingerprint({ application, size }: DataSet): string {
  const shapes = application.collections.map((plan) => [
    plan,
    plan.count(size),
    times(FINGERPRINTED_DOCUMENTS, (n) => [documentOf(plan, n, size), plan.history.map((sitting) => sitting(n, size))]),
  ]);
  return createHash('sha256').update(JSON.stringify(shapes)).digest('hex').slice(0, 8);
}

function* batchesBelow(count: number): Generator<number[]> {
  for (let first = 0; first < count; first += BATCH_LENGTH) {
    yield times(Math.min(BATCH_LENGTH, count - first), (index) => first + index);
  }
}

function editsOf(sitting: Sitting, numbers: number[], size: number): Edit[] {
  return numbers.flatMap((n): Edit[] => {
    const change = sitting(n, size);
    return change === undefined ? [] : [[idOf(n), change]];
  });
}

/** A directory of closed databases, each made when it is first asked for. Several runs may share it. */
export class PreparedData {
  readonly #root: string;
  readonly #progress: Progress;

  constructor(root: string, progress: Progress) {
    mkdirSync(root, { recursive: true });
    this.#root = root;
    this.#progress = progress;
  }

  async copy(data: DataSet, engine: Engine, target: string): Promise<void> {
    const name = [data.application.name, data.size, fingerprint(data), data.state, engine].join('-');
    const path = join(this.#root, name);
    if (!existsSync(path)) await this.#make(data, engine, path);
    cpSync(path, target, { recursive: true, mode: constants.COPYFILE_FICLONE });
  }

  async #make(data: DataSet, engine: Engine, path: string): Promise<void> {
    const { application, size, state } = data;
    this.#progress.note(`everyday, preparing ${application.name}, ${state}: ${engine}`);
    const staging = mkdtempSync(`${path}.partial-`);
    const open = (): Loader => LOADERS[engine](staging);
    try {
      if (state === 'lived') await this.copy({ ...data, state: 'fresh' }, engine, staging);
      for (const plan of application.collections) {
        if (state === 'fresh') await this.#fill(open(), plan, size);
        else for (const sitting of plan.history) await this.#replay(open(), plan, sitting, size);
      }
      if (!existsSync(path)) renameSync(staging, path);
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  }

  async #fill(loader: Loader, plan: CollectionPlan, size: number): Promise<void> {
    try {
      loader.declare(plan);
      for (const numbers of batchesBelow(plan.count(size))) {
        const documents = numbers.map((n) => documentOf(plan, n, size));
        loader.insert(plan.name, documents);
        await this.#progress.pause();
      }
    } finally {
      loader.close();
    }
  }

  async #replay(loader: Loader, plan: CollectionPlan, sitting: Sitting, size: number): Promise<void> {
    try {
      for (const numbers of batchesBelow(plan.count(size))) {
        loader.edit(plan.name, editsOf(sitting, numbers, size));
        await this.#progress.pause();
      }
    } finally {
      loader.close();
    }
  }
}
