import { describe, expect, test } from 'vitest';
import { explain } from '../../../../src/model/errors.js';
import { failureOf } from '../../../support/client.js';
import { startApi } from '../../../support/fixtures.js';
import { serveOperation } from './calls.js';

const securitySchemes = {
  token: { type: 'http', scheme: 'Bearer' },
  basic: { type: 'http', scheme: 'basic' },
  key: { type: 'apiKey', in: 'query', name: 'key' },
  appId: { type: 'apiKey', in: 'header', name: 'X-App' },
  machine: { type: 'oauth2', flows: { clientCredentials: { tokenUrl: '/token', scopes: { read: '', write: '' } } } },
  user: { type: 'oauth2', flows: { authorizationCode: { authorizationUrl: '/authorize', tokenUrl: '/token' } } },
  oidc: { type: 'openIdConnect', openIdConnectUrl: '/.well-known/openid-configuration' },
};
const rest = { components: { securitySchemes } };
/** Each word is an alternative, and `+` joins schemes that are needed together. */
const needs = (words) => ({
  security: words.split(' ').map((word) => Object.fromEntries(word.split('+').map((name) => [name, []]))),
});

const bearer = { auth_type: 'api_key', var_name: 'authorization', api_key: 'Bearer mine' };
const key = { auth_type: 'api_key', var_name: 'key', location: 'query', api_key: 'mine' };
const app = { auth_type: 'api_key', var_name: 'X-App', api_key: 'my-app' };
const extension = (fields = {}) => ({
  'x-utcp-auth': { auth_type: 'api_key', var_name: 'key', location: 'query', ...fields },
});

const credentialsOf = ({ headers, query }) =>
  [headers.authorization, query.get('key'), headers['x-app']].filter(Boolean).join(' & ');
const namespaced = (variables) =>
  Object.fromEntries(Object.entries(variables).map(([name, value]) => [`api_${name}`, value]));

test.each([
  ['nothing where nothing is set', needs('token'), {}, {}, ''],
  ['a numbered variable', needs('token'), {}, { API_KEY_0: 'a$b' }, 'Bearer a$b'],
  ['a variable without a number, with no second prefix', needs('token'), {}, { API_KEY: 'Bearer a' }, 'Bearer a'],
  ['a name and password', needs('basic'), {}, { USERNAME_0: 'a', PASSWORD: 'b' }, 'Basic YTpi'],
  ['the alternative whose variables are set', needs('basic key'), {}, { USERNAME_0: 'a', API_KEY_0: 'k' }, 'k'],
  ["a second key by its scheme's name", needs('key+appId'), {}, { API_KEY_0: 'k', API_KEY_APP_ID: 'a' }, 'k & a'],
  ['one key in one place only', needs('key+appId'), {}, { API_KEY: 'k' }, 'k'],
  [
    'a token that it obtains',
    needs('machine'),
    {},
    { CLIENT_ID_0: 'a', CLIENT_SECRET_0: 'b' },
    'Bearer obtained-token',
  ],
  [
    "the client's own token where no user has signed in",
    needs('user'),
    {},
    { CLIENT_ID_0: 'a', CLIENT_SECRET_0: 'b' },
    'Bearer obtained-token',
  ],
  ['a token at hand', needs('oidc'), {}, { ACCESS_TOKEN: 't' }, 'Bearer t'],
  [
    'auth_tools before variables, from any alternative',
    needs('key token'),
    { auth_tools: bearer },
    { API_KEY_0: 'k' },
    'Bearer mine',
  ],
  ['no auth_tools that does not fit', needs('basic appId'), { auth_tools: [bearer, key] }, {}, ''],
  ['two of auth_tools at once', needs('key+appId'), { auth_tools: [bearer, app, key] }, {}, 'mine & my-app'],
  ['auth_tools and a variable at once', needs('appId+key'), { auth_tools: key }, { API_KEY_0: 'a' }, 'mine & a'],
  ['a bearer key for OAuth', needs('user'), { auth_tools: bearer }, {}, 'Bearer mine'],
  [
    "a user's token for a bearer scheme",
    needs('token'),
    { auth_tools: { auth_type: 'oauth2_user', access_token: 't' } },
    {},
    'Bearer t',
  ],
  [
    'auth_tools to a secured operation with optional security',
    { security: [{}, { key: [] }] },
    { auth_tools: key },
    {},
    'mine',
  ],
  ['nothing to a public operation', { security: [] }, { auth_tools: bearer, auth: key }, {}, ''],
  [
    'auth_tools where no security is declared',
    {},
    { auth_tools: [bearer, app], auth: key },
    {},
    'Bearer mine & my-app',
  ],
  ["the entry's auth where no security is declared", {}, { auth: key }, {}, 'mine'],
  ['auth_tools where the scheme is not defined', needs('unknown'), { auth_tools: key }, {}, 'mine'],
  [
    'x-utcp-auth before declared security',
    { ...needs('token'), ...extension({ api_key: '${OWN}' }) },
    { auth_tools: [bearer, key] },
    { OWN: 'own' },
    'own',
  ],
  [
    'x-utcp-auth with the secret of auth_tools',
    extension(),
    { auth_tools: key, auth: { ...key, api_key: 'other' } },
    {},
    'mine',
  ],
  ["x-utcp-auth with the secret of the entry's auth", extension(), { auth: key }, { API_KEY_0: 'k' }, 'mine'],
  ['x-utcp-auth with a numbered variable', extension(), { auth_tools: bearer }, { API_KEY_0: 'k' }, 'k'],
  [
    'declared security where x-utcp-auth is no object',
    { ...needs('token'), 'x-utcp-auth': 'yes' },
    { auth_tools: bearer },
    {},
    'Bearer mine',
  ],
])('a call sends %s', async (_name, operation, entry, variables, want) => {
  const { send } = await serveOperation(operation, { rest, entry, env: namespaced(variables) });
  expect(credentialsOf(await send())).toBe(want);
});

test("a token request asks for the flow's scopes", async () => {
  const { api, send } = await serveOperation(needs('machine'), {
    rest,
    env: namespaced({ CLIENT_ID: 'a', CLIENT_SECRET: 'b' }),
  });
  await send();
  expect(new URLSearchParams(api.requests[1].body).get('scope')).toBe('read write');
});

test('the secret of auth_tools never goes to the token URL of x-utcp-auth', async () => {
  const other = await startApi();
  const entry = (url) => ({
    auth_tools: { auth_type: 'oauth2', token_url: `${url}/token`, client_id: 'a', client_secret: 'b' },
  });
  const { send } = await serveOperation({ 'x-utcp-auth': { auth_type: 'oauth2', token_url: other.url } }, { entry });
  expect(credentialsOf(await send())).toBe('Bearer obtained-token');
  expect(other.requests).toEqual([]);
});

describe('numbers', () => {
  const paths = {
    '/a': {
      get: { operationId: 'a', ...needs('token') },
      head: { operationId: 'head', ...needs('token') },
      put: { operationId: 'open' },
    },
    '/b': {
      get: needs('token'),
      put: { operationId: 'b', ...needs('key') },
      post: { operationId: 'c', ...needs('token') },
    },
    '/d': { get: { operationId: 'd', ...needs('token') } },
  };

  test("count the secured operations that the official SDKs convert, and fall back on a scheme's first", async () => {
    const { send, client } = await serveOperation(
      {},
      {
        rest: { ...rest, paths },
        env: namespaced({ API_KEY_0: 'zero', API_KEY_1: 'one', API_KEY_3: 'three', API_KEY: 'any' }),
      },
    );
    const sent = [];
    for (const tool of ['a', 'head', 'open', 'get_b', 'b', 'c', 'd']) sent.push(credentialsOf(await send({}, tool)));
    expect(sent).toEqual(['Bearer zero', 'Bearer zero', '', 'Bearer zero', 'one', 'Bearer zero', 'Bearer three']);
    expect((await client.getTool('api.c')).tool_call_template.auth.api_key).toBe('Bearer ${API_KEY_2}');
    expect(await client.getRequiredVariablesForRegisteredTool('api.c')).toEqual(['api_API_KEY_0']);
  });
});

test.each([
  ['token', { authorization: 'Bearer ${TOKEN}' }, ['api_TOKEN']],
  ['key basic', { Authorization: 'Basic YTpi' }, []],
  ['machine', { Authorization: 'Bearer t' }, []],
  ['key+appId', { 'x-app': 'a' }, ['api_API_KEY_0']],
  ['key', { key: 'k' }, ['api_API_KEY_0']],
  ['appId', { Authorization: 'Bearer t' }, ['api_API_KEY_0']],
])('%s with the tool_headers %j needs the variables %j', async (schemes, tool_headers, want) => {
  const { client } = await serveOperation(needs(schemes), { rest, entry: { tool_headers } });
  expect(await client.getRequiredVariablesForRegisteredTool('api.op')).toEqual(want);
});

describe('the environment', () => {
  test('serves auth_tools, which the user wrote', async () => {
    const entry = { auth_tools: { ...key, api_key: '${TOKEN}' } };
    const { send, client } = await serveOperation(needs('key'), { rest, entry, env: { TOKEN: 'k' } });
    expect(credentialsOf(await send())).toBe('k');
    expect(await client.getRequiredVariablesForRegisteredTool('api.op')).toEqual(['api_TOKEN']);
    const unset = await serveOperation(needs('key'), { rest, entry });
    expect(await failureOf(unset.send())).toMatchObject({ code: 'VARIABLE_NOT_FOUND', variableName: 'api_TOKEN' });
  });

  test('is closed to a fetched document', async () => {
    const env = { TOKEN: 'k', API_KEY: 'k', API_KEY_0: 'k' };
    expect(credentialsOf(await (await serveOperation(needs('key'), { rest, env })).send())).toBe('');
    expect((await failureOf((await serveOperation(extension({ api_key: '${TOKEN}' }), { env })).send())).code).toBe(
      'VARIABLE_NOT_FOUND',
    );
  });
});

test("the entry's auth and secret headers stay on the document's origin, unless base_url names another", async () => {
  const other = await startApi();
  const entry = { auth: key, headers: { Authorization: 'Bearer h', 'X-App': 'plain' } };
  expect(credentialsOf(await (await serveOperation({}, { entry })).send())).toBe('Bearer h & mine & plain');
  await (await serveOperation({}, { entry, rest: { servers: [{ url: other.url }] } })).send();
  await (await serveOperation({}, { entry: { ...entry, base_url: other.url } })).send();
  expect(other.requests.map(credentialsOf)).toEqual(['plain', 'Bearer h & plain']);
});

test.each([
  [needs('token'), {}, {}, 'Set api_API_KEY_0.'],
  [needs('token'), {}, { API_KEY_0: 'wrong' }, 'Check api_API_KEY_0.'],
  [needs('key+appId basic'), {}, {}, 'Set api_API_KEY_0 and api_API_KEY_APP_ID, or api_USERNAME_0 and api_PASSWORD_0.'],
  [needs('user'), {}, {}, 'a token in api_ACCESS_TOKEN_0; or only api_CLIENT_ID_0, and run `utcp-bridge login api`'],
  [needs('user'), {}, { CLIENT_ID_0: 'app' }, 'utcp-bridge login'],
  [needs('key'), { auth_tools: { ...key, api_key: '${TOKEN}' } }, { TOKEN: 'wrong' }, 'Check api_TOKEN.'],
  [needs('key'), { auth_tools: bearer }, {}, 'takes the auth_type api_key with var_name "key" and location "query"'],
  [{}, { tool_headers: { 'X-App': '${APP}' } }, { APP: 'wrong' }, 'Check the value of api_APP'],
  [needs('key token'), { tool_headers: { Authorization: 'Bearer t' } }, {}, "Check the manual's header Authorization."],
  [{}, {}, {}, '"auth_tools"'],
])('a 401 for %j with %j and %j says what to do', async (operation, entry, variables, hint) => {
  const respond = (_request, response) => response.writeHead(401).end();
  const { send } = await serveOperation(operation, { rest, entry, respond, env: namespaced(variables) });
  expect(explain(await failureOf(send()))).toContain(hint);
});

test('a key from a placeholder is kept out of results', async () => {
  const schemes = { key_name: securitySchemes.key };
  const options = {
    rest: { components: { securitySchemes: schemes } },
    env: { api_API_KEY_KEY_NAME: 'very-secret-key' },
    respond: ({ url }) => url,
  };
  const { client } = await serveOperation(needs('key_name'), options);
  expect(await client.callTool('api.op')).toMatch(/^\/items\?key=(?!very)./);
});
