#!/usr/bin/env node
// Kept to syntax that an old Node can parse, so that the version message gets through.
// It is CommonJS, which Node starts sooner than a module.

const [major, minor] = process.versions.node.split('.').map(Number);

if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`flinkdeck needs Node 20.19 or newer, and this is Node ${process.versions.node}.`);
  process.exit(1);
}

try {
  require('../dist/start.cjs');
} catch (error) {
  if (error.code === 'MODULE_NOT_FOUND') console.error('flinkdeck is not built yet: run "npm run build".');
  else console.error(error.next ? `${error.message} ${error.next}` : error);
  process.exit(1);
}
