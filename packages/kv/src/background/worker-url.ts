/** Undefined in a CommonJS bundle, where `import.meta` is empty. */
export const workerUrl: URL | undefined = import.meta.url ? new URL('./worker.js', import.meta.url) : undefined;
