import { consoleRoutes } from '../console/index.js';
import type { Engine } from '../engine/engine.js';
import type { Route } from '../engine/route.js';
import { toToolResult } from '../server/results.js';
import { portableSchema } from '../server/schema/index.js';
import { toolDetails } from '../server/tool-details.js';

/** The web console, given the parts of the server that it needs. */
export const consoleFor = (engine: Engine): Route[] =>
  consoleRoutes({ engine, details: (entry) => toolDetails(entry, engine), portableSchema, toContent: toToolResult });
