import { createRequire } from 'node:module';

/** Loads a dependency at its first use. In a CommonJS bundle `import.meta` is empty, and `__filename` stands in. */
export const load: NodeJS.Require = createRequire(import.meta.url ?? __filename);
