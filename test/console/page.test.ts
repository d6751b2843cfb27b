import { request } from 'node:http';
import { expect, test } from 'vitest';
import { connectOverHttp } from '../support/bridge.js';
import { httpTool, inlineManual, startApi } from '../support/fixtures.js';
import { focused, inChromium, openPage, press, region, textIn } from './browser.js';
import { startShopBridge, TOKENS, WITH_TOKENS } from './shop.js';

const MARKUP = '<img src=x onerror=alert(1)></pre><script>alert(1)</script>';

const go = (page, view) => page.getByRole('navigation').getByRole('link', { name: view }).click();

async function signIn(page, token) {
  await page.getByLabel('Token').fill(token);
  await page.keyboard.press('Enter');
}

inChromium("the console's page", () => {
  test('asks for the token, keeps it in the tab alone, and shows the next caller nothing of the last', async () => {
    const { url, read } = await startShopBridge({ bridge: WITH_TOKENS });
    await read('call', { token: TOKENS.admin, body: { tool: 'shop.get_order', arguments: { id: '7' } } });
    const page = await openPage(`${url}/`);
    const stored = () => page.evaluate(() => [Object.values(sessionStorage), localStorage.length, document.cookie]);
    await signIn(page, 'wrong');
    await textIn(page.getByRole('alert')).toContain('The bridge refused the token.');
    await signIn(page, TOKENS.admin);
    await textIn(region(page, 'Find a tool')).toContain('3 tools');
    expect([await stored(), page.url()]).toEqual([[[TOKENS.admin], 0, ''], `${url}/`]);
    await page.reload();
    await go(page, 'Calls');
    await textIn(page.getByRole('main')).toContain('get_order');

    await press(page, 'Sign out');
    expect(await stored()).toEqual([[], 0, '']);
    await signIn(page, TOKENS.reader);
    await textIn(page.getByRole('main')).toContain('No calls yet');
    await go(page, 'Tools');
    await textIn(region(page, 'Find a tool')).toContain('1 tool');
    expect(await page.content()).not.toContain('create_order');
  });

  test('finds and runs a tool by keyboard alone, behind a path prefix', async () => {
    const { url, api } = await startShopBridge();
    const proxy = await startApi(({ url: path, method, headers, bytes }, response) => {
      request(url + path.replace('/team/bridge', ''), { method, headers }, (reply) =>
        reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
      )
        .on('error', () => response.destroy())
        .end(bytes);
    });
    const page = await openPage(`${proxy.url}/team/bridge/#calls`);
    await page.getByRole('heading', { name: 'Recent calls' }).waitFor();
    const type = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await type('/');
    await textIn(region(page, 'Find a tool')).toContain('3 tools');
    await type('ArrowDown', 'ArrowDown', 'Enter');
    await focused(page).toMatch(/^<h1.*create_order/);
    await type('/', ...'purchase', 'Enter');
    await focused(page).toMatch(/^<h1.*get_order/);
    await type('Tab', 'Tab', 'Tab', '7', 'Control+Enter');
    await textIn(region(page, 'Result').getByRole('status')).toMatch(/^OK\s.*s$/);
    expect(api.requests).toMatchObject([{ path: '/orders/7' }]);
  });

  test("shows each manual's problem with its fix, and pages through one manual's tools", async () => {
    const tools = Array.from({ length: 60 }, (_, at) => httpTool(`tool${at}`, 'http://127.0.0.1:1/'));
    const broken = { name: 'billing', call_template_type: 'http', url: 'http://127.0.0.1:1/${KEY}' };
    const { url } = await startShopBridge({ manuals: [inlineManual('many', tools), broken] });
    const page = await openPage(`${url}/`);
    await go(page, 'Manuals 1 problem');
    await textIn(page.getByRole('listitem').first()).toMatch(/billing.*Failed.*is not set\. Set billing_KEY/s);
    await page.getByRole('link', { name: '60 tools' }).click();
    await textIn(region(page, 'Find a tool')).toContain('60 tools');
    await press(page, 'Show more');
    await focused(page).toContain('many.tool50');
    expect(await page.getByRole('listitem').count()).toBe(60);
  });

  test("follows an MCP client's calls, and says when the bridge has gone", async () => {
    const { url, child, exited } = await startShopBridge();
    const page = await openPage(`${url}/#calls`);
    await textIn(page.getByRole('main')).toContain('No calls yet');
    await (await connectOverHttp(url)).callTool({ name: 'shop_get_order', arguments: { id: 'lost' } });
    await textIn(page.getByRole('main')).toMatch(/shop\.get_order\s.*s\sFailed\s+HTTP 404/s);
    child.kill();
    await exited;
    await go(page, 'Manuals');
    await textIn(page.getByRole('alert')).toBe('The bridge does not answer. Trying again…');
  });

  test('shows hostile and very long text as text, within a narrow screen', async () => {
    const hostile = MARKUP + 'W'.repeat(300);
    const api = await startApi(({ query }, response) =>
      response.writeHead(Number(query.get('status')), { 'content-type': 'text/html' }).end(hostile),
    );
    const properties = { status: { type: 'integer' }, choice: { enum: [hostile], description: hostile } };
    const inputs = { properties: { ...properties, inner: { properties: { [hostile]: {} } } }, required: ['inner'] };
    const manuals = [
      inlineManual('odd', [httpTool(hostile, api.url, {}, { description: hostile, tags: [hostile], inputs })]),
      { name: hostile, call_template_type: hostile },
    ];
    const { url } = await startShopBridge({ manuals });
    const page = await openPage(`${url}/`, { viewport: { width: 320, height: 640 } });
    const expectText = async (locator) => {
      await textIn(locator).toContain(MARKUP);
      expect(await page.locator('main img, main script').count()).toBe(0);
      const tooWide = await page
        .locator('html, .top, .view, .stage, .matches')
        .evaluateAll((all) => all.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.className));
      expect(tooWide).toEqual([]);
    };
    await expectText(region(page, 'Find a tool'));
    await page.getByRole('link', { name: 'odd.' }).click();
    await expectText(page.getByRole('heading', { level: 1 }));
    await expectText(region(page, 'Arguments'));
    await page.getByPlaceholder('Text or JSON').fill('1');
    for (const [status, outcome] of Object.entries({ 200: 'OK', 400: 'Failed' })) {
      await page.getByLabel('status').fill(status);
      await press(page, 'Run');
      await textIn(region(page, 'Result')).toContain(outcome);
      await expectText(region(page, 'Result'));
    }
    await page.getByText('Definition').click();
    await expectText(page.locator('details.card'));
    for (const view of ['Manuals', 'Calls']) {
      await go(page, view);
      await expectText(page.locator(`.${view.toLowerCase()}`));
    }
  });

  test('follows the colour scheme, and cannot be framed', async () => {
    const { url } = await startShopBridge();
    const page = await openPage(`${url}/`);
    await page.emulateMedia({ colorScheme: 'dark' });
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(await background()).toBe('rgb(16, 20, 19)');
    await page.emulateMedia({ colorScheme: 'light' });
    expect(await background()).toBe('rgb(246, 247, 246)');

    const other = await startApi((_request, response) =>
      response.writeHead(200, { 'content-type': 'text/html' }).end(`<iframe src="${url}/"></iframe>`),
    );
    const framing = await page.context().newPage();
    const failed = framing.waitForEvent('requestfailed');
    await framing.goto(other.url);
    expect((await failed).failure().errorText).toBe('net::ERR_BLOCKED_BY_RESPONSE');
  });
});
