import { parsers } from 'prettier/plugins/markdown';
import { readProjectFile } from '../../operations/testing/project-file.js';

const flatten = (node) => [node, ...(node.children ?? []).flatMap(flatten)];

/** Every node of a page's syntax tree (mdast), in the order of the text. */
export const nodesOf = async (markdown: string) =>
  flatten(await parsers.markdown.parse(markdown, {} as never));

export const nodesOfPage = (page: string) => nodesOf(readProjectFile(page));

/** The anchors that GitHub gives to the headings. */
export function anchorsOf(nodes): string[] {
  const slugs = nodes
    .filter(({ type }) => type === 'heading')
    .map((heading) =>
      flatten(heading)
        .map(({ value = '' }) => value)
        .join('')
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, '')
        .replaceAll(' ', '-'),
    );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier ? `${slug}-${earlier}` : slug;
  });
}

/** The code blocks, each with the `name=value` or `name="some words"` pairs that follow its language. */
export function blocksOf(nodes) {
  return nodes
    .filter(({ type }) => type === 'code')
    .map(({ lang, meta, value, position }) => ({
      language: lang,
      code: value,
      line: position.start.line,
      marks: Object.fromEntries(
        [...(meta ?? '').matchAll(/([^\s=]+)(?:="([^"]*)"|=(\S+))?/g)].map(([, name, quoted, bare]) => [
          name,
          quoted ?? bare,
        ]),
      ),
    }));
}
