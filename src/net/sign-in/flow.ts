import { UtcpError } from '../../model/errors.js';
import { checkScheme } from '../url.js';
import { webUrl } from './metadata.js';
import type { SignInPlan } from './plan.js';
import type { Client, Tokens } from './tokens.js';

export const SIGN_IN_TIMEOUT_MS = 10 * 60_000;

/** The person who signs in. */
export interface User {
  tell(news: string): void;
  /** Sends them to a page. `code` is what they must enter or confirm there. */
  visit(url: URL, code?: string): void;
  /** Passes on the addresses that they paste, until the returned function is called. */
  onPaste(listener: (url: URL) => boolean): () => void;
}

/** Signs a user in. It has succeeded only once `keep` has. */
export type Flow = (
  plan: SignInPlan,
  user: User,
  keep: (client: Client, tokens: Tokens) => Promise<void>,
  limitMs?: number,
) => Promise<void>;

/** An address that is fit to send a user to. */
export function pageUrl(address: string, what: string, { route }: SignInPlan): URL {
  const url = webUrl(address, what);
  checkScheme(url, route.policy, ['http:', 'https:']);
  return url;
}

export const tooLate = (): UtcpError =>
  new UtcpError('TIMEOUT', 'The sign-in was not finished in time.', { hint: 'Run the command again.' });
