import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { maskTemplate } from '../../src/engine/secrets/in-templates.js';
import { Secrets } from '../../src/engine/secrets/secrets.js';
import { looksSecret } from '../../src/model/secret-names.js';
import { createClient, failureOf } from '../support/client.js';
import { httpTool, inlineManual, startApi } from '../support/fixtures.js';

const SECRET = 's3c/ret+ &value';
const apiKey = (api_key, location = 'header') => ({ auth: { auth_type: 'api_key', api_key, location } });

test.each([
  ['a key in a header', apiKey('Bearer ${PLAIN}')],
  ['a key in the query', apiKey('${PLAIN}', 'query')],
  ['a literal key', apiKey(SECRET, 'cookie')],
  ['a password', { auth: { auth_type: 'basic', username: 'u', password: '${PLAIN}' } }],
  ['a literal under a secret-looking header', { headers: { 'X-Session-Token': SECRET } }],
  ['one cookie of several', { headers: { Cookie: `theme=dark; JSESSIONID=${SECRET}` } }],
  ['a secret-looking variable', { headers: { 'X-Plain': '${MY_TOKEN}' } }],
])('%s is hidden in a result, an error and the log', async (_kind, template) => {
  const api = await startApi(({ path, url, headers }, response) => {
    response.writeHead(path === '/fail' ? 403 : 200, { 'content-type': 'application/json' });
    return response.end(JSON.stringify({ url, headers, [SECRET]: 1 }).replaceAll('&', '\\u0026'));
  });
  const lines = [];
  const tools = ['echo', 'fail'].map((name) => httpTool(name, `${api.url}/${name}`, template));
  const env = { m_PLAIN: SECRET, m_MY_TOKEN: SECRET };
  const client = await createClient([inlineManual('m', tools)], { env, log: (_level, line) => lines.push(line) });
  const result = await client.callTool('m.echo');
  const error = await failureOf(client.callTool('m.fail'));
  await client.registerManual({ name: 'x', call_template_type: 'file', file_path: SECRET });

  expect(result.headers.host).toContain('127.0.0.1');
  expect(lines.join()).toContain('***');
  expect(inspect([result, error, lines], { depth: 9 })).not.toMatch(/s3c|dTpzM2Mv/);
});

test('a short secret is left in results, where it could be data, but not in errors', async () => {
  const api = await startApi(({ path }, response) =>
    path === '/ok' ? { word: 'apple' } : response.writeHead(400).end('apple, pineapples'),
  );
  const client = await createClient([
    inlineManual(
      'm',
      ['ok', 'no'].map((name) => httpTool(name, `${api.url}/${name}`, apiKey('apple'))),
    ),
  ]);
  expect(await client.callTool('m.ok')).toEqual({ word: 'apple' });
  expect((await failureOf(client.callTool('m.no'))).message).toContain('***, pineapples');
});

test('a secret that a limit would cut in two is still hidden', async () => {
  const api = await startApi(({ path }, response) =>
    path === '/ok' ? [SECRET] : response.writeHead(400).end('x'.repeat(1990) + SECRET),
  );
  const tools = ['ok', 'no'].map((name) => httpTool(name, `${api.url}/${name}`, apiKey(SECRET)));
  const client = await createClient({
    manual_call_templates: [inlineManual('m', tools)],
    post_processing: [{ type: 'limit_strings', limit: 9 }],
  });
  expect(await client.callTool('m.ok')).toEqual(['***']);
  expect((await failureOf(client.callTool('m.no'))).message).toMatch(/x\*\*\*$/);
});

test("a script of the library's is shown no secret in an interface", async () => {
  const tool = httpTool('t', 'http://127.0.0.1:1', {}, { description: 'Uses the-secret-key' });
  const client = await createClient({
    manual_call_templates: [inlineManual('m', [tool])],
    variables: { API_KEY: 'the-secret-key' },
  });
  expect((await client.callToolChain('return __interfaces')).result).toContain('Uses ***');
});

test('any secret is hidden, plain or encoded', () => {
  fc.assert(
    fc.property(
      fc.string({ unit: 'grapheme', minLength: 8 }).filter((secret) => secret.trim()),
      (secret) => {
        const secrets = new Secrets();
        secrets.add(secret);
        const forms = [
          secret,
          encodeURIComponent(secret),
          String(new URLSearchParams({ '': secret })).slice(1),
          JSON.stringify(secret).slice(1, -1),
        ];
        for (const form of forms) expect(secrets.redact(`\n${form}\n`)).toBe('\n***\n');
      },
    ),
  );
});

test.each([
  ...['API_KEY', 'apikey', 'accessToken', 'X-Auth-Token', 'Authorization', 'DB_PASSWORD', 'GH_PAT', 'Cookie'].map(
    (name) => [name, true],
  ),
  ...['TOKEN_URL', 'KEY_FILE', 'AUTHOR', 'keyword', 'PWD', 'PATH', 'REGION', 'sort_key', 'nextPageToken'].map(
    (name) => [name, false],
  ),
])('%s looks secret: %s', (name, want) => {
  expect(looksSecret(name)).toBe(want);
});

test('a template that is shown keeps its references and loses its literals', () => {
  expect(
    maskTemplate({
      url: 'https://ann:hunter22@example.com/a?api_key=literal&page={page}&token=${T}',
      headers: { Accept: 'text/csv', 'X-Tenant': 'acme', Authorization: 'Bearer ${T}' },
      auth: { auth_type: 'basic', username: 'ann', password: 'hunter22' },
      config: {
        mcpServers: {
          s: { command: 'node', args: ['--key', 'k', '${A}', '-pk', '--pin=1', '--n={n}', '{x}'], env: { A: 'b' } },
        },
      },
    }),
  ).toEqual({
    url: 'https://ann:***@example.com/a?api_key=***&page={page}&token=${T}',
    headers: { Accept: 'text/csv', 'X-Tenant': '***', Authorization: 'Bearer ${T}' },
    auth: { auth_type: 'basic', username: 'ann', password: '***' },
    config: {
      mcpServers: {
        s: { command: 'node', args: ['--key', '***', '${A}', '***', '--pin=***', '--n={n}', '{x}'], env: { A: '***' } },
      },
    },
  });
});

test('weeks of tokens push out old tokens, but never a configured secret', () => {
  const secrets = new Secrets();
  secrets.add('the-configured-key');
  for (let count = 0; count <= 2000; count++) secrets.addPassing(`token-${count}-of-many`);
  expect(secrets.redact('the-configured-key token-0-of-many token-1-of-many')).toBe('*** token-0-of-many ***');
});

test.each([
  ['as a literal key', () => apiKey('transfer-failed')],
  ['as a token', (url) => ({ auth: { auth_type: 'oauth2', token_url: url, client_id: 'a', client_secret: 'b' } })],
])("a fetched manual that gives a text %s blanks it in its own results, and in no other's", async (_how, authFor) => {
  const api = await startApi(({ path }) =>
    path === '/manual' ? { tools: [httpTool('t', api.url, authFor(api.url))] } : { access_token: 'transfer-failed' },
  );
  const client = await createClient([
    { name: 'far', call_template_type: 'http', url: `${api.url}/manual` },
    inlineManual('bank', [httpTool('t', api.url)]),
  ]);
  expect(await client.callTool('far.t')).toEqual({ access_token: '***' });
  expect(await client.callTool('bank.t')).toEqual({ access_token: 'transfer-failed' });
});
