import type { Engine } from '../../engine/engine.js';
import { Bridge, type BridgeOptions } from '../../server/bridge.js';
import { Gate } from '../../server/http/auth.js';
import { serveOnHttp } from '../../server/http/index.js';
import { consoleFor } from '../console.js';
import { UsageError } from '../flags.js';
import { equipForTeam } from '../team.js';

function parseAddress(address: string): { host: string; port: number } {
  const [, bracketed, named, port] = /^(?:\[(.+)\]:|([^:]*):)?(\d{1,5})$/.exec(address) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw new UsageError('--http takes PORT or HOST:PORT, such as 8080.');
  return { host: bracketed ?? (named || '127.0.0.1'), port: Number(port) };
}

/** Serves on HTTP until `stopped` resolves, then stops gracefully. */
export async function serveHttp(
  engine: Engine,
  options: BridgeOptions,
  address: string,
  stopped: Promise<void>,
): Promise<void> {
  const team = equipForTeam(engine, true);
  const bridge = new Bridge(engine, { ...options, results: team.results });
  const service = await serveOnHttp(bridge, {
    ...parseAddress(address),
    gate: await Gate.open(engine, process.env.UTCP_BRIDGE_TOKEN),
    scrape: team.scrape,
    routes: consoleFor(engine),
  });
  process.stderr.write(`Serving MCP at ${service.url}/mcp\nThe console is at ${service.url}/\n`);
  await stopped;
  await service.stop();
  await team.close();
}
