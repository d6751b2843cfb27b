import fc from 'fast-check';
import { afterEach, vi } from 'vitest';

fc.configureGlobal({ seed: Number(process.env.PROPERTY_SEED ?? 20261221) });

// Tests talk to loopback alone, whatever proxy the machine uses.
for (const name of Object.keys(process.env)) {
  if (/^(https?|all|no)_proxy$/i.test(name)) delete process.env[name];
}

afterEach(() => void vi.useRealTimers());
