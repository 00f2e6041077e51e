import { useLayoutEffect, useState } from 'preact/hooks';

/** The fragment, such as `#call?id=fire`. It never reaches the server, and survives signing in. */
export interface Route {
  page: string;
  query: URLSearchParams;
}

export function linkTo(page: string, query: Record<string, string> = {}): string {
  const text = new URLSearchParams(query).toString();
  return `#${page}${text && `?${text}`}`;
}

/** Changes the route without adding to the browser's history. */
export function replaceRoute(link: string): void {
  history.replaceState(null, '', link);
  dispatchEvent(new HashChangeEvent('hashchange'));
}

export function useRoute(): Route {
  const [, setChanges] = useState(0);
  useLayoutEffect(() => {
    const update = () => setChanges((count) => count + 1);
    addEventListener('hashchange', update);
    return () => removeEventListener('hashchange', update);
  }, []);
  const [page = '', ...query] = location.hash.slice(1).split('?');
  return { page, query: new URLSearchParams(query.join('?')) };
}
