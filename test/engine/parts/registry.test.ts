import { expect, test } from 'vitest';
import { createClient, failureOf } from '../../support/client.js';

test.each([
  ['{ other: 1 }', 'adds nothing'],
  ['{ protocols: { mine: {} } }', 'The "protocols" of the plug-in "./mine.mjs" cannot be used'],
  ['{ protocols: [{}] }', 'The "protocols" of the plug-in "./mine.mjs" cannot be used'],
  ['{ searchStrategies: { mine() { throw new Error("no model") } } }', '"mine" could not start: no model'],
  ['{ searchStrategies: { mind() {} } }', 'There is no tool_search_strategy_type "mine"'],
])('the plug-in %s is refused', async (plugin, want) => {
  const config = { plugins: ['./mine.mjs'], tool_search_strategy: { tool_search_strategy_type: 'mine' } };
  const failure = await failureOf(createClient(config, { files: { 'mine.mjs': `export default ${plugin}` } }));
  expect(failure).toMatchObject({ code: 'INVALID_CONFIG', message: expect.stringContaining(want) });
});
