export type { Texts } from './analysis/analyser.js';
export { RANK_OPTIONS, checkAnalysis } from './options.js';
export type { TextChange, TextChange as Change } from './postings/chunk.js';
export * from './public.js';
export { TEXT_FORMAT_VERSION, checkTextFormat } from './format.js';
export { type Backlog, type Documents, TextIndex } from './text-index.js';
