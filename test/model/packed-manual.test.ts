import { expect, test, vi } from 'vitest';
import { shareDefinitionsLazily } from '../../src/model/packed-manual.js';

test('shared definitions are read once, when a schema first needs them, and a schema keeps its own', () => {
  const [shared, own] = [{ Pet: { type: 'object' } }, { Id: { type: 'integer' } }];
  const tools = [
    { inputs: { $ref: '#/$defs/Pet' }, outputs: {} },
    { inputs: { $defs: own }, outputs: {} },
  ];
  const read = vi.fn(() => shared);
  shareDefinitionsLazily(tools, read);
  expect(tools[1].inputs.$defs).toBe(own);
  expect(read).not.toHaveBeenCalled();
  expect({ ...tools[0].inputs }).toEqual({ $ref: '#/$defs/Pet', $defs: shared });
  expect(tools[1].outputs.$defs).toBe(shared);
  expect(read).toHaveBeenCalledOnce();
});
