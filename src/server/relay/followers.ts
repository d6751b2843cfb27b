import type { Engine, Notice } from '../../engine/engine.js';
import { explain, UtcpError } from '../../model/errors.js';
import type { Address } from './addresses.js';

const MAX_FOLLOWED = 10_000;

export type OnUpdate = (publishedUri: string) => void;

interface Follower {
  /** What an alias puts before the server's own URI. */
  prefix: string;
  onUpdate: OnUpdate;
}

interface Followed extends Address {
  followers: Set<Follower>;
  subscribed: Promise<unknown>;
}

/** Who follows which resource. An upstream is subscribed once, for as long as any client follows. */
export class Followers {
  readonly #followed = new Map<string, Followed>();

  constructor(private readonly engine: Engine) {
    engine.onNotice((notice) => this.#pass(notice));
    engine.onChange(() => this.#carryOver());
  }

  /** Resolves to the function that stops following. */
  async add(address: Address, publishedUri: string, onUpdate: OnUpdate): Promise<() => void> {
    const key = JSON.stringify([address.source.name, address.uri]);
    if (!this.#followed.has(key) && this.#followed.size >= MAX_FOLLOWED) {
      throw new UtcpError('LIMIT_EXCEEDED', `Clients follow ${MAX_FOLLOWED} resources already.`, {
        hint: 'Unsubscribe from some.',
      });
    }
    const followed = this.#followed.get(key) ?? {
      ...address,
      followers: new Set(),
      subscribed: this.#send('resources/subscribe', address),
    };
    const follower = { prefix: publishedUri.slice(0, -address.uri.length), onUpdate };
    this.#followed.set(key, followed);
    followed.followers.add(follower);
    const leave = () => {
      if (!followed.followers.delete(follower) || followed.followers.size > 0) return;
      this.#followed.delete(key);
      this.#send('resources/unsubscribe', followed).catch(() => {});
    };
    try {
      await followed.subscribed;
      return leave;
    } catch (error) {
      leave();
      throw error;
    }
  }

  /** In the bridge's own name: the subscription is shared, so it must carry no caller's credentials. */
  #send(method: string, { source, uri }: Address): Promise<unknown> {
    return this.engine.relay(source.manual.name, method, { server: source.offer.server, uri });
  }

  #pass({ manual, method, params }: Notice): void {
    if (method !== 'notifications/resources/updated' || typeof params?.uri !== 'string') return;
    const told = new Map<OnUpdate, Set<string>>();
    for (const { source, uri, followers } of this.#followed.values()) {
      // An update may be about a part of the resource that is followed.
      const isMeant = params.uri === uri || params.uri.startsWith(uri.endsWith('/') ? uri : `${uri}/`);
      if (!isMeant || source.manual.name !== manual) continue;
      // A notice comes without secrets, and a server's name may be one by chance.
      if (this.engine.secrets.redact(source.offer.server) !== params.server) continue;
      for (const { prefix, onUpdate } of followers)
        told.set(onUpdate, (told.get(onUpdate) ?? new Set()).add(prefix + params.uri));
    }
    for (const [onUpdate, uris] of told) for (const uri of uris) onUpdate(uri);
  }

  /** An edit of the config replaces a manual, and the new one knows of no subscriptions. */
  #carryOver(): void {
    const manuals = this.engine.manuals();
    for (const followed of this.#followed.values()) {
      const manual = manuals.find(({ name }) => name === followed.source.manual.name);
      if (!manual || manual === followed.source.manual) continue;
      followed.source = { ...followed.source, manual };
      this.#send('resources/subscribe', followed).catch((error) => manual.log('warn', explain(error)));
    }
  }
}
