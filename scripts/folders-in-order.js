import { dirname, relative, resolve } from 'node:path';

/** An ESLint rule. Its options are an app's folders, and a file may import only from its own and from later ones. */
export const foldersInOrder = {
  meta: { type: 'problem', schema: { type: 'array', items: { type: 'string' } } },
  create({ filename, options: folders, report }) {
    const [source] = /^.*\/apps\/[^/]+\/src/.exec(filename);
    const folderOf = (file) => relative(source, dirname(file)) || '.';
    const own = folderOf(filename);

    function check({ source: node }) {
      if (!node?.value?.startsWith('.')) return;
      const other = folderOf(resolve(dirname(filename), node.value));
      if (folders.includes(other) && folders.indexOf(other) < folders.indexOf(own))
        report({ node, message: `Imports run downward, but "${other}" is above "${own}".` });
    }

    return {
      Program(node) {
        if (!folders.includes(own))
          report({ node, message: `Give the folder "${own}" its place in eslint.config.js.` });
      },
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
      TSImportType: check,
    };
  },
};
