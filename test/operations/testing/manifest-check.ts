/** Notes in `read` the path of every property that is read through it. */
function watched(value, path: string, read: Set<string>) {
  if (typeof value !== 'object' || value === null) return value;
  return new Proxy(value, {
    get(target, key) {
      const inner = `${path}/${String(key)}`;
      read.add(inner);
      return watched(target[key], inner, read);
    },
  });
}

function pathsOf(value, path = ''): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => [
    `${path}/${key}`,
    ...pathsOf(inner, `${path}/${key}`),
  ]);
}

/**
 * Throws unless Kubernetes' schema accepts the manifest. The validators let unknown keys pass, but they read every
 * key that they know, so a key that was never read is misspelt or misplaced.
 */
export async function checkManifest(manifest): Promise<void> {
  const { apiVersion, kind } = manifest;
  const library = apiVersion.startsWith('monitoring.coreos.com/')
    ? '@kubernetes-models/prometheus-operator'
    : 'kubernetes-models';
  const { [kind]: Model } = await import(`${library}/${apiVersion}/${kind}`);
  const read = new Set<string>();
  Model.prototype.validate.call(watched(manifest, '', read));
  const unknown = pathsOf(manifest).filter((path) => !read.has(path));
  if (unknown.length > 0) throw new Error(`${kind} has unknown keys: ${unknown.join(', ')}`);
}
