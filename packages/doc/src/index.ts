export * from './public.js';
export { openDatabase } from './api/database.js';
export { restore } from './upkeep/backup/restore.js';
export { loadCollection } from './upkeep/load.js';
export type { Load, LoadRow } from './upkeep/load.js';
export { declarationOfNew } from './upkeep/new-index.js';
export type { NewIndex } from './upkeep/new-index.js';
export { hasEscapes, parsePath } from './value/path.js';
