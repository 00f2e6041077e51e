import type { ComponentChildren } from 'preact';
import type { Failure } from '../data/gateway.js';

/** For something that is tried again and again. */
export function Problem({ failure, stale }: { failure?: Failure; stale?: boolean }) {
  if (!failure) return null;
  if (failure.code === 'UNAUTHENTICATED') {
    return (
      <div class="notice bad" role="alert">
        <strong>You are signed out.</strong>
        <button onClick={() => location.reload()}>Sign in</button>
      </div>
    );
  }
  return (
    <div class="notice bad" role="alert">
      <strong>{failure.message}.</strong>
      {failure.code === 'UNAVAILABLE' && (
        <span>Trying again.{stale && ' What is shown may be out of date.'}</span>
      )}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}
