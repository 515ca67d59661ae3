// The async twins of declare-index.ts.
import { Task, checkOptionNames } from '#kv';
import type { IndexDeclaration, IndexDefinition } from '../../index/contract.js';
import type { Connection } from '../../session/connection.js';
import { checkFunction } from '../../write/arguments.js';
import { checkedDeclaration, indexToRebuild, isDeclared, redeclarationOf } from '../declare-index.js';
import type { AsyncBuildOptions } from '../index-options.js';
import { OnlineBuild } from './build.js';

export async function declareIndexAsync<Definition extends IndexDefinition>(
  connection: Connection,
  collectionName: string,
  given: IndexDeclaration<Definition>,
  { signal, onProgress }: AsyncBuildOptions,
): Promise<void> {
  const declaration = checkedDeclaration(collectionName, given, onProgress);
  const task = new Task(connection.engine.tree, { signal });
  const isWanted = (): boolean => !isDeclared(connection, collectionName, declaration);
  if (isWanted())
    await run(connection, new OnlineBuild(connection, collectionName, declaration, isWanted), task, onProgress);
}

export async function rebuildIndexAsync(
  connection: Connection,
  collectionName: string,
  name: string,
  options: AsyncBuildOptions = {},
): Promise<void> {
  checkOptionNames(options, ['onProgress', 'signal']);
  const { signal, onProgress } = options;
  if (onProgress !== undefined) checkFunction('onProgress', onProgress);
  const task = new Task(connection.engine.tree, { signal });
  const old = indexToRebuild(connection, collectionName, name);
  // An index of that name with another id has been built since the call.
  const isWanted = (): boolean => indexToRebuild(connection, collectionName, name).definition.id === old.definition.id;
  await run(connection, new OnlineBuild(connection, collectionName, redeclarationOf(old), isWanted), task, onProgress);
}

async function run(
  { engine }: Connection,
  build: OnlineBuild,
  task: Task,
  onProgress: AsyncBuildOptions['onProgress'],
): Promise<void> {
  engine.assertWritable();
  try {
    // An abort straight after the call leaves no index, however small the collection.
    if (task.signal) await task.pause();
    for (;;) {
      await engine.inTurn(() => build.step(onProgress), task.signal);
      if (build.isDone) return;
      await task.pause();
    }
  } catch (error) {
    try {
      if (build.hasBegun) await engine.inTurn(() => build.abandon());
    } catch {
      // The first error is the one to report. The marker stays, and a later sweep makes up.
    }
    throw error;
  } finally {
    build.release();
  }
}
