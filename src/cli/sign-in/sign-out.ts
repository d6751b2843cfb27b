import type { LoadedManual } from '../../engine/manuals/loaded-manual.js';
import { explain } from '../../model/errors.js';
import { urlEndpoint } from '../../net/policy.js';
import { revokeTokens } from '../../net/sign-in/tokens.js';
import { connectAs } from './needs.js';
import type { Login, TokenStore } from './store.js';
import { hideSecrets } from './stored-tokens.js';

interface SignOut {
  origins: string[];
  revoked: boolean;
  /** Why not. */
  note?: string;
}

async function revoke(login: Login, manual: LoadedManual): Promise<SignOut> {
  const { origins, client, tokens, reach } = login;
  const { secrets } = manual.runtime;
  if (!client.revocation_endpoint) return { origins, revoked: false, note: 'The server offers no way to revoke it.' };
  hideSecrets(login, secrets.add);
  try {
    const url = new URL(client.token_endpoint);
    const policy = { reach, trusted: new Set([urlEndpoint(url)]), encryptedOnly: url.protocol === 'https:' };
    await revokeTokens(client, tokens, connectAs(manual)(policy));
    return { origins, revoked: true };
  } catch (error) {
    return { origins, revoked: false, note: secrets.redactMessage(explain(error)) };
  }
}

/** Deletes a sign-in, and revokes its latest tokens where the server lets us. */
export const signOut = (seen: Login, manual: LoadedManual, store: TokenStore): Promise<SignOut> =>
  store.hold(seen.id, async (login = seen) => {
    await store.change((logins) => logins.filter(({ id }) => id !== login.id));
    return revoke(login, manual);
  });
