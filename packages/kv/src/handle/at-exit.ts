/** Shared by all copies of the library, so that the process gets one listener however often they are reloaded. */
const EXIT_TASKS = Symbol.for('varvedb.exitTasks');

interface ExitTasks {
  tasks: Set<() => void>;
  listener: (code: number) => void;
}

/** Runs `task` if the process exits with code 0. Returns the function that calls it off. */
export function atCleanExit(task: () => void): () => void {
  const holder = process as { [EXIT_TASKS]?: ExitTasks };
  const { tasks, listener } = (holder[EXIT_TASKS] ??= exitTasks());
  if (tasks.size === 0) process.on('exit', listener);
  tasks.add(task);
  return () => {
    if (tasks.delete(task) && tasks.size === 0) process.off('exit', listener);
  };
}

function exitTasks(): ExitTasks {
  const tasks = new Set<() => void>();
  const listener = (code: number): void => {
    if (code !== 0) return;
    for (const task of tasks) {
      try {
        task();
      } catch {
        // Nothing depends on a task, and it must not change how the process ends.
      }
    }
  };
  return { tasks, listener };
}
