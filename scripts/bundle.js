// What the package's bundle and the single executable's have in common.
import { build } from 'esbuild';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { lazyImports } from './lazy-imports.js';
import { inkTableAsModule, inkTablePath } from './ink-table.js';

/** Yoga would await a fetch() of its WebAssembly from a data: URL, and so load all of Node's HTTP client. */
function loadedAtOnce(source) {
  const [, wasm] = /"data:application\/octet-stream;base64,([^"]+)"/.exec(source);
  const loader = `export default function () {
    const code = new WebAssembly.Module(Buffer.from('${wasm}', 'base64'));
    const yoga = { instantiateWasm: (imports, done) => done(new WebAssembly.Instance(code, imports)) };
    loadYoga(yoga);
    return yoga;
  }`;
  return source.replace(wasm, '').replace('export default loadYoga;', loader);
}

const trim = {
  name: 'trim',
  setup(bundler) {
    const swap = (filter, path, applies = () => true) =>
      bundler.onResolve({ filter }, ({ importer }) => (applies(importer) ? { path: resolve(path) } : undefined));
    const inInk = (importer) => /ink[\\/]build/.test(importer);
    swap(/^\.\/output\.js$/, 'src/ui/ink-internals/row-output.ts', inInk);
    swap(/^\.\/sanitize-ansi\.js$/, 'src/ui/ink-internals/sanitize.ts', inInk);
    swap(/^string-width$/, 'src/text/width.ts', (importer) => !importer.endsWith('measure.cjs'));

    const edit = (filter, change) =>
      bundler.onLoad({ filter }, ({ path }) => ({ contents: change(readFileSync(path, 'utf8')) }));
    edit(inkTablePath, inkTableAsModule);
    edit(/yoga-wasm-base64-esm\.js$/, loadedAtOnce);
    edit(/yoga-layout[\\/]dist[\\/]src[\\/]index\.js$/, (source) => source.replace('await loadYoga()', 'loadYoga()'));
    // Its only awaits are for its developer tools.
    edit(/ink[\\/]build[\\/]reconciler\.js$/, (source) => source.replaceAll('await ', ''));
    // Ink's developer tools; HTTP/2; and all of fetch, which undici reaches for in case a body is FormData.
    bundler.onLoad(
      {
        filter:
          /ink[\\/]build[\\/]devtools\.js$|undici[\\/]lib[\\/]web[\\/]fetch[\\/]body\.js$|undici[\\/].*client-h2\.js$/,
      },
      () => ({ contents: '' }),
    );
  },
};

// What a journal adds up to depends on these files.
const journalCode = [
  ...['src/journal', 'src/text'].flatMap((folder) => readdirSync(folder).map((name) => join(folder, name))),
].reduce((hash, file) => hash.update(readFileSync(file)), createHash('sha256'));

export const BUNDLE = {
  entryPoints: { flinkdeck: 'src/cli/main.ts' },
  bundle: true,
  minify: true,
  metafile: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  loader: { '.java': 'text' },
  define: {
    'process.env.NODE_ENV': '"production"',
    'process.env.DEV': '"false"',
    'process.env.JOURNAL_CODE': `"${journalCode.digest('hex')}"`,
  },

  plugins: [trim],
  logLevel: 'warning',
};

const compile = `require(${JSON.stringify(resolve('src/host/v8-flags.ts'))}).leaveWasmUnoptimised(); mod = new WebAssembly.Module`;

const quickStart = {
  name: 'quick-start',
  setup(bundler) {
    // Making a segmenter takes 12 ms, and text in ASCII needs none.
    const segments =
      /(wrap-ansi|slice-ansi|cli-truncate|string-width|ansi-tokenize[\\/]build)[\\/][\w-]+\.js$|line-update\.js$/;
    bundler.onLoad({ filter: segments }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace(
        /(?<== )new Intl\.Segmenter\(.*\)(?=;)/,
        '{ segment(text) { return (this.made ??= $&).segment(text); } }',
      ),
    }));
    // undici wants a limit and a class of node:http, and node:assert only when an assertion fails.
    bundler.onLoad({ filter: /undici[\\/]lib[\\/](core|dispatcher|api)[\\/][\w-]+\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8')
        .replace("require('node:assert')", "(holds, why) => holds || require('node:assert')(holds, why)")
        .replace("const http = require('node:http')", 'const http = { maxHeaderSize: 16384 }')
        .replace("const { IncomingMessage } = require('node:http')", 'class IncomingMessage {}')
        .replaceAll('mod = new WebAssembly.Module', compile),
    }));
  },
};

/** As it is shipped: one script, since Node 20 keeps compiled code only of those. */
export const PROGRAM = {
  ...BUNDLE,
  format: 'cjs',
  jsx: 'automatic',
  supported: { 'dynamic-import': false },
  plugins: [...BUNDLE.plugins, quickStart, lazyImports],
};

/** Writes the program, and start.cjs, which runs it. Returns the program's path, and what went into it. */
export async function writeProgram(directory, { plugins = [], inExecutable = false }) {
  const { metafile, outputFiles } = await build({
    ...PROGRAM,
    plugins: [...plugins, ...PROGRAM.plugins],
    write: false,
  });
  // ASCII is read faster. esbuild escapes all but what stands in regular expressions.
  const contents = outputFiles[0].text.replace(
    /[^\0-\x7f]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const name = `flinkdeck-${createHash('sha256').update(contents).digest('hex').slice(0, 8)}.js`;
  writeFileSync(join(directory, name), `(function(module,require){${contents}})`);
  const commands = readdirSync('src/cli/commands').map((file) => basename(file, '.ts'));
  await build({
    ...PROGRAM,
    entryPoints: ['src/cli/start.ts'],
    outfile: join(directory, 'start.cjs'),
    define: {
      'process.env.PROGRAM': JSON.stringify(name),
      'process.env.COMMANDS': JSON.stringify(commands.join()),
      'process.env.IN_EXECUTABLE': String(inExecutable),
    },
  });
  return { path: join(directory, name), metafile };
}

/** The licence of every package that went into a bundle. */
export function noticesOf({ inputs }) {
  const folders = new Set(
    Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const notices = [...folders].map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const texts = readdirSync(folder)
      .filter((file) => /^(licen[sc]e|notice)/i.test(file))
      .map((file) => readFileSync(join(folder, file), 'utf8').trim());
    return [`${name} ${version}, under ${license ?? 'the licence below'}`, ...texts].join('\n\n');
  });
  return `flinkdeck includes these packages.\n\n${[...new Set(notices)].sort().join(`\n\n${'-'.repeat(80)}\n\n`)}\n`;
}
