import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { repositoryRoot } from '../support/command.js';

/** The path of every page, with the README first. */
export const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'CHANGELOG.md',
  ...readdirSync(join(repositoryRoot, 'docs')).map((file) => `docs/${file}`),
]
  .filter((page) => page.endsWith('.md'))
  .map((page) => join(repositoryRoot, page));

/** A page without its blocks of code. */
export const proseOf = (page) => readFileSync(page, 'utf8').replace(/^```.*?^```/gms, '');
