import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:https';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { startRemote } from '../../protocols/mcp/upstreams.js';
import { callJson, callText, connectBridge, runCli, toolNames } from '../../support/bridge.js';
import { makeCertificates } from '../../support/certificates.js';
import { example } from '../../support/docs.js';
import { httpTool, inlineManual, startApi, tempFolder, writeFiles } from '../../support/fixtures.js';
import { callHere, signInHere } from './here.js';
import { age, bearerOf, browse, loginsIn, runLogin, SECRET, startProvider, startUserApi, storeIn } from './provider.js';

const ME = { user: 'user-1', scope: 'orders' };

const documented = (heading, api, issuer = '') =>
  JSON.parse(
    example('docs/auth.md', heading, 'json')
      .replace('https://api.example.com', api)
      .replace('https://id.example.com', issuer),
  );

const codeScheme = (issuer, tokenUrl = `${issuer}/token`) => ({
  type: 'oauth2',
  flows: { authorizationCode: { authorizationUrl: `${issuer}/auth`, tokenUrl, scopes: { orders: '' } } },
});

const documentOf = (server, scheme) => ({
  openapi: '3.0.3',
  info: { title: 'Shop', version: '1' },
  servers: [{ url: server }],
  security: [{ user: ['orders'] }],
  paths: { '/me': { get: { operationId: 'me', responses: {} } } },
  components: { securitySchemes: { user: scheme } },
});

/** A fetched OpenAPI document with a user flow. `at` holds the options for every command in its folder. */
async function openShop({ scheme = codeScheme, variables, entry } = {}) {
  const idp = await startProvider();
  const api = await startUserApi(idp);
  api.files['/openapi.json'] = documentOf(api.url, scheme(idp.url));
  const config = documented('An OpenAPI document', api.url);
  Object.assign(config.manual_call_templates[0], entry);
  return { idp, api, ...setUp({ ...config, ...(variables && { variables }) }) };
}

function setUp(config) {
  const folder = tempFolder({ 'config.json': config });
  const at = { folder, args: ['--config', join(folder, 'config.json')] };
  const run = (...words) => runCli([...words, ...at.args], { folder });
  return { folder, at, run, config, me: () => callHere(folder) };
}

describe('an OpenAPI document', () => {
  test('a running bridge names the command, takes up the sign-in, and loses it at logout', async () => {
    const { idp, api, folder, at, run } = await openShop();
    const client = await connectBridge(at);
    expect(await callText(client, 'shop_me')).toContain(`run: utcp-bridge login shop --config ${at.args[1]}`);

    const login = await runLogin(['shop'], at);
    expect(login).toMatchObject({ status: 0, stdout: `Signed in to "shop" (${api.url}).\n` });
    expect(login.pages[0]).toContain('<h1>Signed in</h1>');
    expect(await callJson(client, 'shop_me')).toEqual(ME);
    expect(JSON.parse((await run('call', 'shop.me')).stdout)).toEqual(ME);
    expect(statSync(storeIn(folder)).mode & 0o777).toBe(0o600);

    const [{ tokens }] = loginsIn(folder);
    expect(login.stderr + client.log()).not.toContain(tokens.access_token);
    expect((await run('logout', 'shop')).stdout).toContain('The token is revoked.');
    expect(await idp.provider.RefreshToken.find(tokens.refresh_token)).toBeUndefined();
    expect(await callText(client, 'shop_me')).toContain('needs the user to sign in');
    expect(readdirSync(dirname(storeIn(folder)))).toEqual(['tokens.json']);
  });

  test('an application with a secret signs in by device code, and a dry run refreshes nothing', async () => {
    const variables = { shop_CLIENT_ID: 'secret-app', shop_CLIENT_SECRET: SECRET };
    const { idp, folder, at, run, me } = await openShop({ variables });
    expect(await me()).toContain('utcp-bridge login shop');

    const login = await runLogin(['shop', '--device', '--json'], at);
    expect(login.stderr).toMatch(/confirm the code [A-Z]{4}-[A-Z]{4}/);
    expect(JSON.parse(login.stdout)).toMatchObject({ manual: 'shop', sign_ins: [{ renews: true }], problems: [] });
    age(folder);
    expect((await run('call', 'shop.me', '--dry-run')).stdout).toContain('authorization: Bearer ***');
    expect(idp.grants).not.toContain('refresh_token');
    expect(await me()).toEqual(ME);
    expect(idp.grants).toContain('refresh_token');
  });

  test.each([
    {
      name: 'an OpenID scheme',
      scheme: (issuer) => ({ type: 'openIdConnect', openIdConnectUrl: `${issuer}/.well-known/openid-configuration` }),
      scope: 'openid offline_access orders',
    },
    {
      name: 'auth_tools with a scope of its own',
      variables: {},
      entry: { auth_tools: { auth_type: 'oauth2_user', client_id: 'my-app', scope: 'openid' } },
      scope: 'openid',
    },
  ])('$name', async ({ scope, ...options }) => {
    const { folder, me } = await openShop(options);
    await signInHere(folder);
    expect(await me()).toEqual({ user: 'user-1', scope });
  });

  test('login names the variable for the client id, and the manual that was meant', async () => {
    const { run } = await openShop({ variables: {} });
    expect(await run('login', 'shop')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('shop_CLIENT_ID_0'),
    });
    expect((await run('login', 'shpo')).stderr).toContain('Did you mean "shop"?');
  });

  test('another config, another server and another token URL get no token', async () => {
    const { idp, api, folder, me, config } = await openShop();
    await signInHere(folder);
    age(folder);
    const other = await startApi();
    writeFiles(folder, { 'other.json': config });
    const refusals = [await callHere(folder, 'other.json')];
    for (const [server, tokenUrl] of [[other.url], [api.url, other.url]]) {
      api.files['/openapi.json'] = documentOf(server, codeScheme(idp.url, tokenUrl));
      refusals.push(await me());
    }
    for (const refusal of refusals) expect(refusal).toContain('needs the user to sign in');
    expect([...other.requests, ...api.requests.filter(bearerOf)]).toEqual([]);
  });
});

describe('renewal', () => {
  test('several bridges share one refresh, whether the token has expired or is refused', async () => {
    const { idp, folder, at } = await openShop();
    await signInHere(folder);
    const clients = await Promise.all([1, 2].map(() => connectBridge(at)));
    await Promise.all(clients.map(toolNames));
    for (const spoil of [() => age(folder), () => idp.tokens.clear(), () => age(folder, 30)]) {
      idp.grants.length = 0;
      spoil();
      const answers = await Promise.all([...clients, ...clients].map((client) => callJson(client, 'shop_me')));
      expect(answers).toEqual(Array(4).fill(ME));
      expect(idp.grants).toEqual(['refresh_token']);
    }
  });

  test('an outage keeps the sign-in, and only a dead refresh token ends it', async () => {
    const { idp, folder, at } = await openShop();
    await signInHere(folder);
    const client = await connectBridge(at);
    idp.isDown = true;
    age(folder, 50);
    expect(await callJson(client, 'shop_me')).toEqual(ME);
    age(folder);
    expect(await callText(client, 'shop_me')).toMatch(/could not be renewed.*HTTP 503.*It is kept/);
    idp.isDown = false;
    expect(await callJson(client, 'shop_me')).toEqual(ME);

    await (await idp.provider.RefreshToken.find(loginsIn(folder)[0].tokens.refresh_token)).destroy();
    age(folder);
    expect(await callText(client, 'shop_me')).toContain('needs the user to sign in');
    await signInHere(folder);
    expect(await callJson(client, 'shop_me')).toEqual(ME);
    expect(loginsIn(folder)).toHaveLength(1);
  });
});

describe('oauth2_user', () => {
  async function openManual(authFor, names = ['shop']) {
    const idp = await startProvider();
    const api = await startUserApi(idp);
    const tools = [httpTool('me', `${api.url}/me`, { auth: authFor(idp.url) })];
    return setUp({ manual_call_templates: names.map((name) => inlineManual(name, tools)) });
  }
  const byIssuer = (issuer) => documented("A user's token", '', issuer);

  test('an access_token whose variable is unset falls back to the sign-in', async () => {
    const { folder, me } = await openManual((issuer) => ({
      auth_type: 'oauth2_user',
      access_token: '${TOKEN}',
      grant_type: 'device_code',
      device_authorization_endpoint: `${issuer}/device/auth`,
      token_endpoint: `${issuer}/token`,
      client_id: 'my-app',
      scope: 'orders',
    }));
    expect(await me()).toContain('set shop_TOKEN, or to run: utcp-bridge login shop');
    await signInHere(folder);
    expect(await me()).toEqual(ME);
  });

  test('several sign-ins at once are all kept', async () => {
    const names = ['a', 'b', 'c'];
    const { folder, at } = await openManual(byIssuer, names);
    let waiting = 0;
    const visit = async (address) => {
      waiting++;
      await expect.poll(() => waiting).toBe(names.length);
      return browse(address);
    };
    const runs = await Promise.all(names.map((name) => runLogin([name], { ...at, visit })));
    expect(new Set(runs.map(({ addresses }) => addresses[0].searchParams.get('redirect_uri'))).size).toBe(3);
    expect(
      loginsIn(folder)
        .map(({ manual }) => manual)
        .sort(),
    ).toEqual(names);
  });

  test('BROWSER gets the address as one word, and an answer can be pasted', async () => {
    const { folder, at, me } = await openManual(byIssuer);
    writeFiles(folder, { 'browser.cjs': 'require("fs").writeFileSync("opened", process.argv.slice(2).join("\\n"))' });
    const visit = async (address, child) =>
      child.stdin.write(`nonsense\n${await browse(address, (url) => url.includes('/callback?'))}\n`);
    const login = await runLogin(['shop'], { ...at, visit, env: { BROWSER: `${process.execPath} browser.cjs` } });
    expect(login.stderr).toContain('That is not the answer');
    await expect.poll(() => readFileSync(join(folder, 'opened'), 'utf8')).toBe(login.addresses[0].href);
    expect((await me()).user).toBe('user-1');
  });

  test('a manual that needs the sign-in to load appears in a running bridge, with its tools on other origins', async () => {
    const idp = await startProvider();
    const [home, api] = [await startUserApi(idp), await startUserApi(idp)];
    const auth = byIssuer(idp.url);
    home.locked['/utcp'] = { tools: [httpTool('me', `${api.url}/me`, { auth })] };
    const { folder, at } = setUp({
      manual_call_templates: [{ name: 'shop', call_template_type: 'http', url: `${home.url}/utcp`, auth }],
    });
    const client = await connectBridge(at);
    expect(await callText(client, 'bridge_status')).toContain('utcp-bridge login shop');
    expect((await signInHere(folder)).news.at(-1)).toContain(`also send the token to ${api.url}`);
    await expect.poll(() => toolNames(client)).toContain('shop_me');
    expect((await callJson(client, 'shop_me')).user).toBe('user-1');
  });

  test("a private authority serves the sign-in, a refresh and a WebSocket, and the API's headers stay away", async () => {
    const { files, cert, key } = makeCertificates();
    let issued = 0;
    const idp = await startApi(
      () => ({ access_token: `token-${++issued}`, refresh_token: 'r' }),
      (handle) => createServer({ cert, key }, handle),
    );
    const api = await startApi();
    new WebSocketServer({ server: api.server }).on('connection', (socket, request) =>
      socket.on('message', () => socket.send(JSON.stringify({ isRenewed: bearerOf(request) === `token-${issued}` }))),
    );
    const token_endpoint = `https://127.0.0.1:${idp.port}/token`;
    const auth = {
      auth_type: 'oauth2_user',
      client_id: 'my-app',
      authorization_endpoint: token_endpoint,
      token_endpoint,
    };
    const tool = httpTool('me', `ws://127.0.0.1:${api.port}`, {
      call_template_type: 'websocket',
      response_format: 'json',
      auth,
    });
    const entry = { tls: { ca_file: files.ca_file }, tool_headers: { 'x-shop': '1' } };
    const { folder, run, me } = setUp({ manual_call_templates: [inlineManual('shop', [tool], entry)] });
    const visit = (address) => {
      const query = new URL(address).searchParams;
      return browse(`${query.get('redirect_uri')}?code=c&state=${query.get('state')}`);
    };
    await signInHere(folder, { visit });
    age(folder);
    expect(await me()).toEqual({ isRenewed: true });
    expect(idp.requests.at(-1).body).toContain('grant_type=refresh_token');
    expect(idp.requests.filter(({ headers }) => headers['x-shop'])).toEqual([]);
    expect((await run('logout', 'shop')).stdout).toContain('offers no way to revoke');
    expect(loginsIn(folder)).toEqual([]);
  });

  test('a store that cannot be read stops login before the browser opens', async () => {
    const { folder, at } = await openManual(byIssuer);
    writeFiles(dirname(storeIn(folder)), { 'tokens.json': { version: 2 } });
    expect(await runLogin(['shop'], at)).toMatchObject({
      status: 1,
      addresses: [],
      stderr: expect.stringContaining('a newer'),
    });
  });
});

describe('an MCP server', () => {
  /** The sample server behind a gate that takes only tokens that were issued for it. */
  async function startGuarded(kind, idp) {
    const remote = await startRemote(kind);
    const [handle] = remote.server.listeners('request');
    const { origin } = new URL(remote.url);
    const metadata = { resource: remote.url, authorization_servers: [idp.url], scopes_supported: ['orders'] };
    remote.server.removeAllListeners('request').on('request', (request, response) => {
      if (request.url === '/about') return response.end(JSON.stringify(metadata));
      if (idp.tokens.get(bearerOf(request))?.aud === remote.url) return handle(request, response);
      response.writeHead(401, { 'www-authenticate': `Bearer resource_metadata="${origin}/about"` }).end();
    });
    return { url: remote.url, origin };
  }

  test.each(['modern', 'legacy', 'sse'])(
    '%s: the bridge registers itself, and refreshes for the resource',
    async (kind) => {
      const idp = await startProvider();
      const { origin } = await startGuarded(kind, idp);
      const { folder, at } = setUp(documented('An MCP server', origin));
      const client = await connectBridge(at);
      expect(await callText(client, 'bridge_status')).toContain('utcp-bridge login shop');
      const login = await signInHere(folder);
      expect(login.addresses[0].searchParams.get('scope')).toBe('orders offline_access');
      await expect.poll(() => toolNames(client)).toContain('shop_echo');
      idp.tokens.clear();
      expect(await callText(client, 'shop_echo', { message: 'hello' })).toContain('hello');
      expect(idp.grants).toEqual(['authorization_code', 'refresh_token']);
    },
  );

  test('each server of a manual has its own sign-in, and an open one has none', async () => {
    const idp = await startProvider();
    const mcpServers = {
      one: { url: (await startGuarded('modern', idp)).url, auth: { auth_type: 'oauth2_user', client_id: 'my-app' } },
      two: { url: (await startGuarded('legacy', idp)).url },
      open: { url: (await startRemote('legacy')).url },
    };
    const { folder, at } = setUp({
      manual_call_templates: [{ name: 'up', call_template_type: 'mcp', config: { mcpServers } }],
    });
    const client = await connectBridge(at);
    expect(await toolNames(client)).toContain('up_open_echo');
    expect((await runLogin(['up', '--device'], at)).status).toBe(0);
    expect(loginsIn(folder).map(({ client }) => client.client_id === 'my-app')).toEqual([true, false]);
    await expect.poll(() => toolNames(client)).toEqual(expect.arrayContaining(['up_one_echo', 'up_two_echo']));
  });

  test('a URL on the command line needs no config', async () => {
    const { url } = await startGuarded('modern', await startProvider());
    const at = { folder: tempFolder(), args: ['--source', `shop=${url}`] };
    expect((await runCli(['list', ...at.args], at)).stderr).toContain(`utcp-bridge login shop --source shop=${url}`);
    await runLogin(['shop'], at);
    expect((await runCli(['list', ...at.args], at)).stdout).toContain('echo');
  });
});
