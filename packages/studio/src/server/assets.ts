import { readFileSync } from 'node:fs';

export interface Asset {
  type: string;
  body: string;
}

/** The page's files, by their paths. No request's path ever reaches the file system. */
export function loadAssets(token: string): Map<string, Asset> {
  // The source, `dist/` and `lib/` are equally deep, and all use what the build put in `lib/`.
  const folder = new URL('../../../../lib/studio/', import.meta.url);
  const read = (name: string): string => readFileSync(new URL(name, folder), 'utf8');
  return new Map([
    ['/', { type: 'text/html', body: read('index.html').replaceAll('TOKEN', token) }],
    ['/page.js', { type: 'text/javascript', body: read('page.js') }],
    ['/page.css', { type: 'text/css', body: read('page.css') }],
    ['/icon.svg', { type: 'image/svg+xml', body: read('icon.svg') }],
  ]);
}
