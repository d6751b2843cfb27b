import type { Route } from '../engine/route.js';
import { lazy } from '../model/lazy.js';
import { assetRoutes } from './assets.js';
import { History } from './history.js';
import type { Host } from './host.js';

const DATA_ROUTES = { overview: 'GET', tools: 'GET', tool: 'GET', preview: 'POST', call: 'POST' } as const;

export type DataRoute = keyof typeof DATA_ROUTES;

/** The web console's routes. It starts to note calls at once. src/cli/console.ts joins it to the server. */
export function consoleRoutes(host: Host): Route[] {
  const history = new History();
  host.engine.intercept(history.record, { isOutermost: true });
  const loadApi = lazy(async () => (await import('./api.js')).createApi(host, history));
  const dataRoutes = Object.entries(DATA_ROUTES).map(
    ([name, method]): Route => ({
      path: `/console/api/${name}`,
      methods: [method],
      handle: async (exchange) => (await loadApi())(name as DataRoute, exchange),
    }),
  );
  return [...assetRoutes(), ...dataRoutes];
}
