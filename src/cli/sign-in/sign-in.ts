import { randomUUID } from 'node:crypto';
import type { Engine } from '../../engine/engine.js';
import type { LoadedManual } from '../../engine/manuals/loaded-manual.js';
import { explain, UtcpError } from '../../model/errors.js';
import { codeFlow } from '../../net/sign-in/code-flow.js';
import { deviceFlow } from '../../net/sign-in/device-flow.js';
import type { Flow, User } from '../../net/sign-in/flow.js';
import { type Need, planSignIn, type SignInPlan } from '../../net/sign-in/plan.js';
import { isOf, namedBy, namesSame, serverOf } from './match.js';
import { keyOf, needsOf } from './needs.js';
import type { Login, TokenStore } from './store.js';
import { hideSecrets } from './stored-tokens.js';

interface SignInSetting {
  store: TokenStore;
  config: string | undefined;
  user: User;
  /** Whether the device flow was asked for. */
  device: boolean;
}

function flowFor({ auth, server }: SignInPlan, device: boolean): Flow {
  if (device || auth.grant_type === 'device_code') return deviceFlow;
  if (auth.grant_type || auth.authorization_endpoint || !server.device_authorization_endpoint) return codeFlow;
  // An endpoint that the auth names wins over one that the server publishes.
  return auth.device_authorization_endpoint || !server.authorization_endpoint ? deviceFlow : codeFlow;
}

const replaces = (login: Login, old: Login) =>
  isOf(old, login.config, login.manual) &&
  namesSame(old.named, login.named) &&
  old.mcp_server === login.mcp_server &&
  old.origins.some((origin) => login.origins.includes(origin));

/** Signs in for one need and stores the outcome. `undefined` where the server asks for no sign-in. */
async function meet(need: Need, manual: LoadedManual, { store, config, user, device }: SignInSetting) {
  const plan = await planSignIn(need);
  if (!plan) return undefined;
  const origins = [...need.origins];
  user.tell(`Signing in to "${manual.name}". The token will go to ${origins.join(', ')}.`);
  let login: Login | undefined;
  await flowFor(plan, device)(plan, user, async (client, tokens) => {
    const fresh: Login = {
      id: randomUUID(),
      signed_in_at: Date.now(),
      config,
      manual: manual.name,
      origins,
      mcp_server: need.mcp && serverOf(need.url),
      named: namedBy(need.auth),
      reach: plan.route.policy.reach,
      client: { ...client },
      tokens: { ...tokens },
    };
    hideSecrets(fresh, manual.runtime.secrets.add);
    await store.change((logins) => [...logins.filter((old) => !replaces(fresh, old)), fresh]);
    login = fresh;
  });
  return login;
}

/** Lets a sign-in also serve the tools of the document that it has just unlocked. */
async function widen(login: Login, { origins }: Need, { store, user }: SignInSetting): Promise<void> {
  const more = [...origins].filter((origin) => !login.origins.includes(origin));
  if (more.length === 0) return;
  user.tell(`The manual's tools also send the token to ${more.join(', ')}.`);
  login.origins = [...login.origins, ...more];
  await store.change((logins) => logins.map((one) => (one.id === login.id ? { ...one, origins: login.origins } : one)));
}

const nothingToSignInTo = (name: string) =>
  new UtcpError('AUTH_FAILED', `The manual "${name}" asks for no sign-in.`, {
    hint: 'That takes an "oauth2_user" auth whose "access_token" is not set, an OpenAPI document with a flow for users, or an MCP server that answers 401.',
  });

export function manualIn(engine: Engine, name: string): LoadedManual {
  const manual = engine.manuals().find((candidate) => candidate.name === name);
  if (!manual) throw nothingToSignInTo(name);
  return manual;
}

/** Makes every sign-in that a manual asks for. One that fails does not keep the user from the others. */
export async function signIn(engine: Engine, name: string, setting: SignInSetting) {
  const tried = new Map<string, Login | undefined>();
  const failures: unknown[] = [];
  const round = async () => {
    const manual = manualIn(engine, name);
    const { needs, problems } = await needsOf(manual);
    for (const need of needs) {
      const key = keyOf(need);
      const known = tried.get(key);
      if (known) await widen(known, need, setting);
      if (tried.has(key)) continue;
      tried.set(key, await meet(need, manual, setting).catch((error) => void failures.push(error)));
    }
    return { logins: [...tried.values()].filter((login) => login !== undefined), obstacle: problems[0], manual };
  };

  let { logins, obstacle, manual } = await round();
  if (logins.length === 0) throw failures[0] ?? obstacle ?? manual.error ?? nothingToSignInTo(name);
  if (manual.error) {
    await engine.renew(name);
    ({ logins, manual } = await round());
  }
  if (manual.error) failures.push(manual.error);
  return { logins, problems: failures.map((failure) => engine.secrets.redactMessage(explain(failure))) };
}
