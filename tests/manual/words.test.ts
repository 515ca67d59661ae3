import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repositoryRoot } from '../support/command.js';
import { proseOf } from './pages.js';

/** Words that a newcomer does not know in the sense that they have here. */
const TERMS = [
  ['memtable', 'table', 'frame', 'level', 'posting', 'manifest', 'tombstone', 'flush', 'fsync'],
  ['checkpoint', 'compaction', 'snapshot', 'handle', 'follower', 'shared writer', 'envelope', 'backlog'],
].flat();

/** The terms whose first use is neither in bold, where a page explains one, nor the text of a link. */
function unexplainedIn(prose) {
  const text = prose
    .replace(/^#.*$/gm, '')
    .replace(/(`+).+?\1/gs, '``')
    .replace(/\]\([^)]*\)/g, ']()')
    .replace(/\s+/g, ' ');
  const explained = Array.from(text.matchAll(/\*\*.+?\*\*|\[[^\]]+\]\(\)/g), (span) => [span.index, span[0].length]);
  return TERMS.filter((term) => {
    const first = text.search(new RegExp(`\\b${term}(s|es|ed|ing)?\\b`, 'i'));
    return first >= 0 && !explained.some(([start, length]) => start <= first && first < start + length);
  });
}

const manual = proseOf(join(repositoryRoot, 'README.md')).split('## The manual')[1];
const guides = Array.from(manual.split('| Reference')[0].matchAll(/\((docs\/[\w-]+\.md)\)/g), ([, page]) => page);

test('the README lists the guides before the reference', () => {
  expect(guides).toEqual(expect.arrayContaining(['docs/tutorial.md', 'docs/operations.md']));
  expect(guides).not.toContain('docs/api.md');
});

test.each(guides)('%s explains each term where it first uses it, or links to the explanation', (page) => {
  expect(unexplainedIn(proseOf(join(repositoryRoot, page)))).toEqual([]);
});

test.each([
  ['Each frame waits for\nthe Memtables. A **frame** is a commit.', ['memtable', 'frame']],
  ['A **frame** waits for [a checkpoint](concepts.md). Each frame is a commit.', []],
  ['## Levels\n\n`flush()` is [portable](locks.md#manifest).', []],
])('in %j, the unexplained terms are %j', (prose, terms) => {
  expect(unexplainedIn(prose)).toEqual(terms);
});
