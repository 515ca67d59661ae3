import type { VNode } from 'preact';
import type { Row, Rows, Shown } from '../../protocol.js';
import { formatName, visible } from '../parts/format.js';
import { Tree, Value } from '../parts/value.js';
import { type View, go, linkTo } from '../state/view.js';

interface Props {
  answer: Rows;
  view: View;
  isSortable: boolean;
}

export function RowTable({ answer: { columns, rows }, view, isSortable }: Props): VNode {
  const cells = rows.map(({ value }) => new Map<string, Shown>('members' in value ? value.members : []));
  const isRanked = rows[0].score !== undefined;
  const alignments = columns.map(({ name }) =>
    cells.every((row) => ['number', 'null', undefined].includes(row.get(name)?.kind)) ? 'right' : undefined,
  );
  const tabStop = rows.find(({ id }) => id === view.id) ?? rows[0];
  return (
    <table class="grid">
      <thead>
        <tr>
          {isRanked && <th class="right">Score</th>}
          {isRanked && <th>Match</th>}
          {columns.map(({ name, path }, at) => {
            const order = view.direction === 'desc' ? 'descending' : 'ascending';
            return (
              <th key={name} class={alignments[at]} aria-sort={isSortable && view.sort === path ? order : undefined}>
                {isSortable ? (
                  <button onClick={() => go(nextSort(view, path))}>{formatName(name)}</button>
                ) : (
                  formatName(name)
                )}
              </th>
            );
          })}
          <td class="filler" />
        </tr>
      </thead>
      <tbody onKeyDown={moveByKeys}>
        {rows.map((row, position) => (
          <tr
            key={row.id ?? position}
            data-id={row.id}
            tabIndex={row === tabStop ? 0 : -1}
            aria-current={row.id !== undefined && row.id === view.id}
            onClick={() => go({ id: row.id })}
          >
            {isRanked && <td class="right muted">{row.score?.toFixed(2)}</td>}
            {isRanked && (
              <td class="match">
                <Snippets row={row} />
              </td>
            )}
            {columns.map(({ name }, at) => {
              const value = cells[position].get(name);
              return <td class={alignments[at]}>{value && <Value value={value} isBare />}</td>;
            })}
            <td class="filler" />
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function RowTrees({ answer: { rows }, view }: Props): VNode {
  return (
    <div class="cards">
      {rows.map((row, position) => (
        <article key={row.id ?? position} class="card" aria-current={row.id !== undefined && row.id === view.id}>
          {row.id !== undefined && (
            <a class="open" href={linkTo({ ...view, id: row.id })}>
              Open
            </a>
          )}
          <Snippets row={row} />
          <Tree value={row.value} openDepth={0} />
        </article>
      ))}
    </div>
  );
}

function Snippets({ row: { snippets = [] } }: { row: Row }): VNode {
  return (
    <>
      {snippets.map(([field, pieces]) => (
        <p class="snippet">
          <bdi class="key">{formatName(field)}</bdi>
          <bdi>{pieces.map((piece, at) => (at % 2 === 1 ? <mark>{visible(piece)}</mark> : visible(piece)))}</bdi>
        </p>
      ))}
    </>
  );
}

/** A column sorts upwards, then downwards, and then not at all. */
function nextSort({ sort, direction }: View, path: string): View {
  if (sort !== path) return { sort: path, direction: undefined, page: undefined };
  if (direction !== 'desc') return { direction: 'desc', page: undefined };
  return { sort: undefined, direction: undefined, page: undefined };
}

function moveByKeys(event: KeyboardEvent): void {
  const row = event.target as HTMLElement;
  const targets: Record<string, Element | null | undefined> = {
    ArrowDown: row.nextElementSibling,
    ArrowUp: row.previousElementSibling,
    Home: row.parentElement?.firstElementChild,
    End: row.parentElement?.lastElementChild,
  };
  if (event.key === 'Enter') row.click();
  const target = targets[event.key];
  if (!(target instanceof HTMLElement)) return;
  event.preventDefault();
  target.focus();
}
