import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Overview } from '../../protocol.js';
import { formatBytes, formatCount, formatName, visible } from '../parts/format.js';
import { withToken } from '../state/client.js';
import { type View, go, linkTo } from '../state/view.js';
import { CollectionDialog } from './editing.js';

interface Props {
  view: View;
  overview: Overview;
  current: string | undefined;
  isLive: boolean;
}

export function Sidebar({ view: { tab, theme, layout }, overview, current, isLive }: Props): VNode {
  const isDark = theme ? theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  const [isCreating, setCreating] = useState(false);
  return (
    <>
      <aside class="sidebar">
        <header title={overview.path}>
          <img src={withToken('/icon.svg')} alt="" width="32" height="32" />
          <div>
            <strong>{visible(overview.name)}</strong>
            <small>VarveDB Studio</small>
          </div>
        </header>
        <div class="label">
          <h2>Collections</h2>
          {overview.canWrite && (
            <button class="quiet" aria-label="New collection" onClick={() => setCreating(true)}>
              +
            </button>
          )}
        </div>
        <nav class="collections" aria-label="Collections">
          {overview.collections.map(({ name, count, approximateBytes }) => (
            <a
              key={name}
              href={linkTo({ collection: name, theme, layout })}
              title={visible(name)}
              aria-current={name === current ? 'page' : undefined}
            >
              <bdi>{formatName(name)}</bdi>
              <span>{formatCount(count)}</span>
              <small>≈ {formatBytes(approximateBytes)}</small>
            </a>
          ))}
        </nav>
        <nav aria-label="Database">
          <a href={linkTo({ tab: 'engine', theme, layout })} aria-current={tab === 'engine' ? 'page' : undefined}>
            <bdi>Engine</bdi>
            <span>{formatBytes(overview.engine.diskBytes)}</span>
          </a>
        </nav>
        <footer>
          <span class={isLive ? 'pulse' : 'pulse off'} />
          <span>{isLive ? `Live, ${overview.canWrite ? 'writable' : 'read-only'}` : 'Disconnected'}</span>
          <button class="quiet" onClick={() => go({ theme: isDark ? 'light' : 'dark' })}>
            {isDark ? 'Light' : 'Dark'}
          </button>
        </footer>
      </aside>
      {isCreating && <CollectionDialog onClose={() => setCreating(false)} />}
    </>
  );
}
