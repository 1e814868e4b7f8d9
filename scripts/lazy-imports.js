// Makes each module of src run only when something of it is first used, so that a command pays for no other's code.
// esbuild has no such option, so its CommonJS form of each file is edited.
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { transform } from 'esbuild';

const OPTIONS = { format: 'cjs', jsx: 'automatic', supported: { 'dynamic-import': false } };

function lazily(code) {
  const loads = new Map();
  const gettersOf = (list) => list.replace(/(\w+): \(\) => ([\w.]+)/g, 'get $1() { return $2; }');
  return code
    .replace(/__export\(\w+, (\{[^}]*\})\);\nmodule\.exports = .*/, (_, list) => `module.exports = ${gettersOf(list)};`)
    .replace(/^var (\w+) = __toESM\((require\("valibot"\))\);$/m, 'var $1 = $2;')
    .replace(/^var (import_\w+) = (.*require\(.*\));$/gm, (_, name, load) => (loads.set(name, load), `var ${name};`))
    .replace(/\bimport_\w+(?=\.)/g, (name) => (loads.has(name) ? `(${name} ??= ${loads.get(name)})` : name));
}

export const lazyImports = {
  name: 'lazy-imports',
  setup(bundler) {
    // A file that esbuild finds by itself is an ES module, by the package's type.
    bundler.onResolve({ filter: /./ }, ({ path, resolveDir, kind }) => {
      const base = resolve(resolveDir, path);
      const isOwn = base.startsWith(resolve('src')) && (/^[./]/.test(path) || kind === 'entry-point');
      const found = isOwn && ['.ts', '.tsx', '/index.ts', ''].map((end) => base + end).find(existsSync);
      return found ? { path: found } : undefined;
    });
    bundler.onLoad({ filter: /\.tsx?$/ }, async ({ path }) => {
      // Ink takes the default export of what is swapped into it.
      const source = readFileSync(path, 'utf8');
      if (!path.startsWith(resolve('src')) || /^export default /m.test(source)) return undefined;
      const { code } = await transform(source, { ...OPTIONS, loader: path.endsWith('x') ? 'tsx' : 'ts' });
      return { contents: lazily(code) };
    });
  },
};
