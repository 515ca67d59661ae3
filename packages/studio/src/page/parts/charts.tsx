import type { VNode } from 'preact';

export function Bar({ share }: { share: number }): VNode {
  return (
    <span class="bar">
      <span style={{ width: `${100 * share}%` }} />
    </span>
  );
}

/** Columns in proportion to the highest. `describe` gives a column's tooltip. */
export function Columns({ values, describe }: { values: number[]; describe: (value: number) => string }): VNode {
  const highest = Math.max(...values) || 1;
  return (
    <div class="columns" role="img" aria-label={`A chart that peaks at ${describe(Math.max(...values))}`}>
      {values.map((value) => (
        <span
          class={value === 0 ? 'none' : undefined}
          title={describe(value)}
          style={{ height: `${(100 * value) / highest}%` }}
        />
      ))}
    </div>
  );
}
