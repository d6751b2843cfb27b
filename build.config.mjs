// Bundles the bin and the library into dist/. What only some users need becomes a chunk that loads at its first use.
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'rolldown';
import { writeBytecode } from './build.bytecode.mjs';
import { buildConsolePage } from './src/console/page/build.mjs';

/** Native code, WebAssembly, and packages that read their own files. They load from node_modules. */
const EXTERNAL = /^(?:node-datachannel|ioredis|@grpc\/grpc-js|protobufjs|quickjs-emscripten-core|@jitl\/[^/]+)(?:\/|$)/;

/** Nearly every start needs these and what they import. Each file costs Node a few milliseconds, so they share one. */
const START = [
  'src/cli/program.ts',
  'src/cli/commands/serve.ts',
  'src/protocols/file/index.ts',
  'src/protocols/http/index.ts',
  'src/openapi/index.ts',
].map((path) => resolve(path));

let startModules;
function chunkOf(id, context) {
  if (!startModules) {
    startModules = new Set(START);
    for (const module of startModules) {
      for (const imported of context.getModuleInfo(module)?.importedIds ?? []) startModules.add(imported);
    }
  }
  return startModules.has(id) ? 'start' : null;
}

const bundle = (input, output = {}) =>
  build({
    input,
    platform: 'node',
    external: EXTERNAL,
    resolve: { mainFields: ['module', 'main'] },
    checks: { ineffectiveDynamicImport: false, pluginTimings: false, ineffectiveChunkOptimization: false },
    transform: { target: 'node20' },
    output: {
      dir: 'dist',
      minify: { codegen: { asciiOnly: true, removeWhitespace: true }, compress: true, mangle: true },
      comments: false,
      ...output,
    },
  });

const packageFolders = (ids) => [
  ...new Set(ids.flatMap((id) => /^.*node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+/.exec(id) ?? [])),
];
const manifestIn = (folder) => JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));

function noticeFor(folder) {
  const { name, version, license } = manifestIn(folder);
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  return [
    `${name} ${version} (${license})`,
    ...files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim()),
  ].join('\n\n');
}

rmSync('dist', { recursive: true, force: true });
await buildConsolePage();
// Node 20 can keep bytecode for CommonJS only, and starts it sooner.
const commonJs = { format: 'cjs', strict: true };
const builds = await Promise.all([
  bundle(
    { main: 'src/cli/main.ts', library: 'src/index.ts' },
    { ...commonJs, codeSplitting: { groups: [{ name: chunkOf, debugName: 'start' }] } },
  ),
  bundle({ cli: 'src/cli/bin.ts' }, commonJs),
  bundle(
    { 'codemode-worker': 'src/codemode/worker.ts' },
    { entryFileNames: '[name].mjs', chunkFileNames: '[name]-[hash].mjs' },
  ),
]);
const [{ output: program }] = builds;
const { exports } = program.find(({ name }) => name === 'library');
writeFileSync(
  'dist/index.mjs',
  `import library from './library.js';\nexport const { ${exports.join(', ')} } = library;\n`,
);
writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
mkdirSync('dist/types');
writeFileSync('dist/types/package.json', '{ "type": "module" }\n');
chmodSync('dist/cli.js', 0o755);
await writeBytecode(program);

const chunks = builds
  .flatMap(({ output }) => output)
  .map(({ fileName, moduleIds = [] }) => [fileName, packageFolders(moduleIds)]);
const packagesByChunk = chunks.map(([file, folders]) => [file, folders.map((folder) => manifestIn(folder).name)]);
writeFileSync('dist/chunks.json', JSON.stringify(Object.fromEntries(packagesByChunk)));
const bundled = [...new Set(chunks.flatMap(([, folders]) => folders))].sort();
writeFileSync('dist/THIRD-PARTY-NOTICES.txt', `${bundled.map(noticeFor).join('\n\n---\n\n')}\n`);
await import('./build.schema.mjs');
