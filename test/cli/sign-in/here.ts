import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { configSource } from '../../../src/cli/load-config.js';
import { startEngine } from '../../../src/cli/open-engine.js';
import { signIn } from '../../../src/cli/sign-in/sign-in.js';
import { TokenStore } from '../../../src/cli/sign-in/store.js';
import { explain } from '../../../src/model/errors.js';
import { plainValue } from '../../../src/model/results.js';
import { browse, storeIn } from './provider.js';

// What `login` and `call` do, without a process for each. They share the store with the bin in the same folder.

async function withEngineOn(folder, file, work) {
  vi.stubEnv('XDG_DATA_HOME', join(folder, '.local/share'));
  onTestFinished(() => vi.unstubAllEnvs());
  const flags = { config: join(folder, file), logLevel: 'silent' };
  const { root, read } = configSource(flags);
  const engine = await startEngine(flags, { root, config: await read(), cacheFolder: undefined, env: {} });
  try {
    await engine.loaded();
    return await work(engine, flags.config);
  } finally {
    await engine.close();
  }
}

/** Signs in to `shop` of `config.json`. Resolves to the addresses that the user was sent to, and what they were told. */
export const signInHere = (folder, { visit = browse } = {}) =>
  withEngineOn(folder, 'config.json', async (engine, config) => {
    const [addresses, news, visits] = [[], [], []];
    const user = {
      tell: (text) => news.push(text),
      visit: (url) => {
        addresses.push(url);
        visits.push(visit(url.href));
      },
      onPaste: () => () => {},
    };
    await signIn(engine, 'shop', { store: new TokenStore(storeIn(folder)), config, user, device: false });
    await Promise.all(visits);
    return { addresses, news };
  });

/** The result of `shop.me`, or its error as text. */
export const callHere = (folder, file = 'config.json') =>
  withEngineOn(folder, file, (engine) => engine.call('shop.me', {}).then(plainValue, explain));
