export * from './public.js';
export { openDatabase } from './database.js';
export { restore } from './backup/restore.js';
export { loadCollection } from './write/load.js';
export type { Load, LoadRow } from './write/load.js';
