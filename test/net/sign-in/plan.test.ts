import fc from 'fast-check';
import { expect, test } from 'vitest';
import { challengeParameter } from '../../../src/net/sign-in/metadata.js';
import { planSignIn } from '../../../src/net/sign-in/plan.js';
import { Route } from '../../../src/net/sign-in/route.js';
import { localRoute, startScripted } from './servers.js';

const RESOURCE = '/.well-known/oauth-protected-resource';
const SERVER = '/.well-known/oauth-authorization-server';

async function plan(repliesAt, authAt = (_url) => ({})) {
  const { url, replies } = await startScripted({ '/mcp': [401, ''] });
  Object.assign(replies, repliesAt(url));
  const mcp = { headers: {}, isOptional: true };
  return { url, ...(await planSignIn({ auth: authAt(url), url: new URL('/mcp', url), route: localRoute(), mcp })) };
}

test.each([
  [`${RESOURCE}/mcp`, `${SERVER}/tenant`],
  [RESOURCE, '/.well-known/openid-configuration/tenant'],
  [RESOURCE, '/tenant/.well-known/openid-configuration'],
])('metadata is found at %s and %s', async (resourcePath, serverPath) => {
  const { url, server, resource } = await plan((url) => ({
    [resourcePath]: { resource: `${url}/mcp`, authorization_servers: [`${url}/tenant`] },
    [serverPath]: { issuer: `${url}/tenant`, token_endpoint: `${url}/t` },
  }));
  expect([server.token_endpoint, resource]).toEqual([`${url}/t`, `${url}/mcp`]);
});

test('a server without resource metadata is its own issuer', async () => {
  const { url, server } = await plan((url) => ({ [SERVER]: { issuer: url, token_endpoint: `${url}/t` } }));
  expect(server.token_endpoint).toBe(`${url}/t`);
});

test('metadata that leaves out its issuer still has one to hold the answer to', async () => {
  const { url, server } = await plan((url) => ({ [SERVER]: { token_endpoint: `${url}/t` } }));
  expect(server.issuer).toBe(url);
});

test('a document that the auth names may be that of any issuer', async () => {
  const { server } = await plan(
    (url) => ({ [SERVER]: { issuer: 'https://a.invalid', token_endpoint: url } }),
    (url) => ({ issuer: url + SERVER }),
  );
  expect(server.issuer).toBe('https://a.invalid');
});

test('a written token endpoint is completed only from metadata that names it', async () => {
  const { server } = await plan(
    (url) => ({
      [SERVER]: { token_endpoint: `${url}/other`, revocation_endpoint: 'wrong' },
      '/realm/.well-known/openid-configuration': {
        token_endpoint: `${url}/realm/oauth/t`,
        revocation_endpoint: 'right',
      },
    }),
    (url) => ({ token_endpoint: `${url}/realm/oauth/t` }),
  );
  expect(server.revocation_endpoint).toBe('right');
});

test.each([
  ['no metadata', () => ({}), 'publishes no OAuth metadata'],
  [
    'another resource',
    (url) => ({ [RESOURCE]: { resource: 'https://a.invalid', authorization_servers: [url] } }),
    'meant for',
  ],
  ['another issuer', (url) => ({ [SERVER]: { issuer: 'https://a.invalid', token_endpoint: url } }), 'another issuer'],
  [
    'another issuer behind the address of a document',
    (url) => ({
      [RESOURCE]: { authorization_servers: [url + SERVER] },
      [SERVER]: { issuer: 'https://a.invalid', token_endpoint: url },
    }),
    'another issuer',
  ],
])('a server with %s is refused', async (_name, replies, message) => {
  await expect(plan(replies)).rejects.toThrow(message);
});

test('what a public HTTPS server names must be public and encrypted', async () => {
  const connect =
    (_policy, onContact) =>
    async ({ url }) => {
      onContact('public');
      return { url };
    };
  const route = new Route(connect, { reach: 'loopback', trusted: new Set(), encryptedOnly: false });
  const { onward } = await route.visit({ url: 'https://a.invalid/' });
  expect(onward.policy).toMatchObject({ reach: 'public', encryptedOnly: true });
});

test("a challenge's parameter is found whatever the others hold", () => {
  const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`;
  fc.assert(
    fc.property(fc.string(), fc.string(), (noise, scope) => {
      const challenge = `Bearer realm=${quoted(`${noise} scope="no"`)}, error=x, Scope=${quoted(scope)}`;
      expect(challengeParameter(challenge, 'scope')).toBe(scope);
    }),
  );
});
