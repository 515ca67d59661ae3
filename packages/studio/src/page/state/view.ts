// The view lives in the address, so that reloading, going back and a second tab all work.
import { useEffect, useState } from 'preact/hooks';

const NAMES = 'collection tab filter search index sort direction pipeline page layout id theme'.split(' ');

export interface View {
  collection?: string;
  /** `pipeline`, `fields`, `indexes` or `engine`. Without it the documents show. */
  tab?: string;
  filter?: string;
  search?: string;
  index?: string;
  sort?: string;
  direction?: string;
  pipeline?: string;
  page?: string;
  layout?: string;
  id?: string;
  theme?: string;
}

export function linkTo(view: View): string {
  return `#${new URLSearchParams(Object.entries(view).filter(([, value]) => value !== undefined))}`;
}

/** Changes a part of the view, as one step of the browser's history. */
export function go(changes: View): void {
  location.hash = linkTo({ ...currentView(), ...changes });
}

export function useView(): View {
  const [view, setView] = useState(currentView);
  useEffect(() => {
    const update = (): void => setView(currentView());
    addEventListener('hashchange', update);
    update();
    return () => removeEventListener('hashchange', update);
  }, []);
  return view;
}

function currentView(): View {
  const entries = [...new URLSearchParams(location.hash.slice(1))];
  return Object.fromEntries(entries.filter(([name]) => NAMES.includes(name)));
}
