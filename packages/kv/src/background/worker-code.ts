/**
 * An expression that runs the worker, and may give a promise. The build replaces this module with one that holds the
 * whole worker. A thread cannot load TypeScript, so the source starts the compiled worker, as dist/ does.
 */
export function workerCode(): string {
  return `import(${JSON.stringify(new URL('../../../../dist/kv/src/background/worker.js', import.meta.url))})`;
}
