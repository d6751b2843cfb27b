import { spawn } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import Provider from 'oidc-provider';
import MemoryAdapter from 'oidc-provider/lib/adapters/memory_adapter.js';
import { onTestFinished } from 'vitest';
import { launch } from '../../support/bridge.js';
import { startApi } from '../../support/fixtures.js';

const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
const APPLICATION = {
  application_type: 'native',
  redirect_uris: ['http://127.0.0.1/callback'],
  grant_types: ['authorization_code', 'refresh_token', DEVICE_GRANT],
};
export const SECRET = 'the-secret of.my+app';

async function consent(provider, request, response) {
  const { params } = await provider.interactionDetails(request, response);
  const grant = new provider.Grant({ accountId: 'user-1', clientId: params.client_id });
  grant.addOIDCScope(params.scope ?? '');
  if (params.resource) grant.addResourceScope(params.resource, params.scope);
  const result = { login: { accountId: 'user-1' }, consent: { grantId: await grant.save() } };
  await provider.interactionFinished(request, response, result);
}

/**
 * oidc-provider on loopback, with a user who agrees to everything. A refresh token is good for one use, and a second
 * use ends the whole grant. `grants` lists the grant types that succeeded. While `isDown`, it answers 503.
 */
export async function startProvider() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const url = `http://127.0.0.1:${server.address().port}`;
  const provider = new Provider(url, {
    // A subclass, since it warns of its own adapter at each start.
    adapter: class extends MemoryAdapter {},
    clients: [
      { ...APPLICATION, client_id: 'my-app', token_endpoint_auth_method: 'none' },
      { ...APPLICATION, client_id: 'secret-app', client_secret: SECRET },
    ],
    clientDefaults: { id_token_signed_response_alg: 'ES256' },
    jwks: { keys: [generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ format: 'jwk' })] },
    cookies: { keys: ['test'] },
    scopes: ['openid', 'offline_access', 'orders'],
    ttl: Object.fromEntries(
      ['AccessToken', 'RefreshToken', 'IdToken', 'DeviceCode', 'Grant', 'Interaction', 'Session'].map((kind) => [
        kind,
        3600,
      ]),
    ),
    findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    features: {
      devInteractions: { enabled: false },
      deviceFlow: { enabled: true },
      registration: { enabled: true },
      revocation: { enabled: true },
      resourceIndicators: { getResourceServerInfo: (_context, audience) => ({ scope: 'orders', audience }) },
    },
  });
  const tokens = new Map();
  const state = { url, provider, tokens, grants: [], isDown: false };
  provider.on('access_token.saved', (token) => tokens.set(token.jti, token));
  provider.on('grant.success', ({ oidc }) => state.grants.push(oidc.params.grant_type));
  // Its device codes name no interval, and the default of five seconds would slow the tests down.
  provider.use(async (context, next) => {
    await next();
    if (context.body?.device_code) context.body.interval = 1;
  });
  const handle = provider.callback();
  server.on('request', (request, response) => {
    if (state.isDown) return response.writeHead(503).end();
    return request.url.startsWith('/interaction/') ? consent(provider, request, response) : handle(request, response);
  });
  return state;
}

export const bearerOf = (request) => request.headers.authorization?.replace('Bearer ', '') ?? '';

/** An API that says who is asking, and serves `files` to anyone. */
export async function startUserApi({ provider, tokens }, files = {}) {
  const api = await startApi(async (request, response) => {
    if (files[request.path]) return files[request.path];
    const token = tokens.has(bearerOf(request)) && (await provider.AccessToken.find(bearerOf(request)));
    if (!token) return response.writeHead(401).end();
    return api.locked[request.path] ?? { user: token.accountId, scope: token.scope };
  });
  return Object.assign(api, { files, locked: {} });
}

/** Follows redirects and submits forms, with cookies, as a browser would. Resolves to the last page. */
export async function browse(address, stopsAt = (_url) => false) {
  const cookies = new Map();
  let [url, body] = [address, undefined];
  while (!stopsAt(url)) {
    const headers = { cookie: [...cookies.values()].join('; ') };
    const response = await fetch(url, { method: body ? 'POST' : 'GET', body, headers, redirect: 'manual' });
    for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split('=')[0], cookie.split(';')[0]);
    const page = await response.text();
    const form = response.status === 200 && /<form[^>]*action="([^"]+)"/.exec(page)?.[1];
    const next = response.headers.get('location') ?? form;
    if (!next) return page;
    const fields = [...page.matchAll(/name="(\w+)" value="([^"]*)"/g)].map(([, name, value]) => [name, value]);
    [url, body] = [new URL(next, url).href, form ? new URLSearchParams(fields) : undefined];
  }
  return url;
}

/** Runs `login`. `visit(address, child)` is given each address that it prints. Options are those of `launch`. */
export async function runLogin(words, { visit = (address, _child) => browse(address), ...options }) {
  const { command, args, cwd, env } = launch({ ...options, args: ['login', ...words, ...(options.args ?? [])] });
  const child = spawn(command, options.env?.BROWSER ? args : [...args, '--no-browser'], { cwd, env });
  onTestFinished(() => void child.kill());
  const run = { stdout: '', stderr: '', addresses: [] };
  const visits = [];
  child.stdout.on('data', (chunk) => {
    run.stdout += chunk;
  });
  child.stderr.on('data', (chunk) => {
    run.stderr += chunk;
    for (const [, address] of [...run.stderr.matchAll(/^ {2}(http\S+)\n/gm)].slice(visits.length)) {
      run.addresses.push(new URL(address));
      visits.push(visit(address, child));
    }
  });
  const [status] = await once(child, 'close');
  return { ...run, status, pages: await Promise.all(visits) };
}

export const storeIn = (folder) => join(folder, '.local/share/utcp-bridge/tokens.json');

export const loginsIn = (folder) => JSON.parse(readFileSync(storeIn(folder), 'utf8')).logins;

/** Moves the stored tokens in time, so that they have this many seconds left. */
export function age(folder, secondsLeft = -1) {
  const expires_at = Date.now() + secondsLeft * 1000;
  const logins = loginsIn(folder).map((login) => ({
    ...login,
    tokens: { ...login.tokens, obtained_at: expires_at - 3_600_000, expires_at },
  }));
  writeFileSync(storeIn(folder), JSON.stringify({ version: 1, logins }));
}
