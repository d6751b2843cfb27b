import { readFile } from 'node:fs/promises';
import type { Route } from '../engine/route.js';

// A browser cannot load TypeScript, so the source uses the built page too.
const FOLDER = import.meta.url.endsWith('.ts') ? '../../dist/console/' : './console/';

const ASSETS = [
  { path: '/', file: 'index.html', type: 'text/html' },
  { path: '/console/main.js', file: 'main.js', type: 'text/javascript' },
  { path: '/console/main.css', file: 'main.css', type: 'text/css' },
  { path: '/console/icon.svg', file: 'icon.svg', type: 'image/svg+xml' },
];

/** The page's own files. They hold no data, so they need no token. */
export const assetRoutes = (): Route[] =>
  ASSETS.map(({ path, file, type }) => ({
    path,
    methods: ['GET', 'HEAD'],
    async handle(exchange) {
      const { send } = await import('./send.js');
      send(exchange, await readFile(new URL(FOLDER + file, import.meta.url), 'utf8'), type, 'no-cache');
    },
  }));
