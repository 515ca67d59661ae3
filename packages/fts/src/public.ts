export { LANGUAGES, type Language } from './analysis/language.js';
export { tokenize } from './analysis/tokenize.js';
export type { AnalysisOptions, RankOptions } from './options.js';
export type { Highlight } from './query/highlight.js';
export { type Text, TextStore } from './store/text-store.js';
export type { TextHit } from './text-index.js';
