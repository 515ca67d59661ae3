export * from './public.js';
export { openDatabase } from './database.js';
export { restore } from './backup/restore.js';
