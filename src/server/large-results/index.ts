import type { ToolResult } from '../tool-result.js';
import { fits } from './measure.js';
import type { FitOptions } from './shorten.js';

export {
  MAX_STORED_CHARS,
  MAX_STORED_RESULTS,
  memoryResultStore,
  RESULT_LIFETIME_MS,
  type ResultStore,
} from './store.js';

/** The result itself where it fits. Otherwise its text becomes a preview with a handle, and large bytes go to files. */
export async function fitResult(result: ToolResult, options: FitOptions): Promise<ToolResult> {
  if (fits(result, options.maxChars)) return result;
  const { shortenResult } = await import('./shorten.js');
  return shortenResult(result, options);
}
