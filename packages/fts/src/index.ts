export type { Texts } from './analysis/analyser.js';
export { RANK_OPTIONS, checkAnalysis } from './options.js';
export type { Change } from './postings/commit.js';
export * from './public.js';
export { type Documents, TEXT_FORMAT_VERSION, TextIndex } from './text-index.js';
