import type { Redis, RedisOptions } from 'ioredis';
import * as z from 'zod';
import { codeOf, messageOf, UtcpError } from '../../model/errors.js';
import { closedObject, parseFields } from '../../model/fields.js';
import type { Logger } from '../../model/log.js';
import type { JsonObject } from '../../model/values.js';
import { waitAtMost } from '../deadline.js';
import { readTlsFiles } from '../manuals/context.js';
import type { PartContext } from '../plugin.js';

/** The longest that a call, or the first list of tools, waits for Redis. */
const PATIENCE_MS = 1000;
/** A connection that owes an answer and stays silent this long is dropped and made again. */
const SILENCE_MS = 10_000;
const MAX_RECONNECT_DELAY_MS = 2000;

const optionsSchema = closedObject({
  url: z.string().regex(/^rediss?:\/\/./, 'must start with redis:// or rediss://'),
  key_prefix: z.string().default('utcp-bridge:'),
  ca_file: z.string().optional(),
});

/** While Redis is away a command fails at once. None is held back, and none is sent twice. */
const CLIENT_OPTIONS = {
  protocol: 2,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  autoResubscribe: false,
  maxRetriesPerRequest: 0,
  connectTimeout: SILENCE_MS,
  socketTimeout: SILENCE_MS,
  disconnectTimeout: 0,
  retryStrategy: (attempts) => Math.min(attempts * 100, MAX_RECONNECT_DELAY_MS),
} satisfies RedisOptions;

function isRedisUrl(text: string): boolean {
  try {
    const { username, password, pathname } = new URL(text);
    decodeURIComponent(username + password);
    return /^\/?\d*$/.test(pathname);
  } catch {
    return false;
  }
}

async function loadClient(): Promise<typeof Redis> {
  try {
    return (await import('ioredis')).Redis;
  } catch (error) {
    if (codeOf(error) !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new UtcpError('INVALID_CONFIG', 'The "redis" repository needs the optional package ioredis.', {
      hint: "Run this in the bridge's folder: npm install --include=optional",
    });
  }
}

/** The way to Redis. It connects in the background, and for as long as it takes. */
export class RedisLink {
  /** Where changes are announced. Channels ignore the database's number, which costs only a needless look. */
  readonly channel: string;
  readonly #commands: Redis;
  readonly #news: Redis;
  readonly #watchers = new Set<() => void>();
  /** Settles when the first connection has been made, or has failed. */
  readonly #firstContact: Promise<unknown>;
  readonly #heartbeat: NodeJS.Timeout;
  #overdue = 0;
  /** Whether something has failed since the watchers were last told, which may have been their reading. */
  #mayBeBehind = false;
  /** Why Redis is away, if it is. */
  #trouble: string | undefined;
  #lastComplaint: string | undefined;

  static async open(written: JsonObject, context: PartContext): Promise<RedisLink> {
    const options = parseFields(optionsSchema, await context.fill(written), 'INVALID_CONFIG', 'tool_repository');
    const { url, key_prefix, ca_file } = options;
    if (!isRedisUrl(url) || (ca_file && !url.startsWith('rediss:'))) {
      throw new UtcpError(
        'INVALID_CONFIG',
        'tool_repository: "url" is not a Redis address, or lacks the rediss:// that "ca_file" needs.',
        {
          hint: 'Write it as rediss://USER:PASSWORD@HOST:PORT/DB, with the password percent-encoded.',
        },
      );
    }
    const tls = ca_file ? { tls: await readTlsFiles({ ca_file }, context.resolvePath) } : {};
    const Client = await loadClient();
    return new RedisLink(() => new Client(url, { ...CLIENT_OPTIONS, ...tls }), key_prefix, context.log);
  }

  private constructor(
    connect: () => Redis,
    readonly prefix: string,
    private readonly log: Logger,
  ) {
    this.channel = `${prefix}changes`;
    this.#commands = connect();
    this.#news = connect();
    this.#firstContact = new Promise((resolve) => this.#commands.once('ready', resolve).once('close', resolve));

    // What was announced while a connection was down is lost, so each return counts as a change.
    const tell = () => this.#tell();
    this.#commands.on('error', (error) => this.#lost(messageOf(error) || (codeOf(error) ?? 'no connection')));
    this.#commands.on('ready', () => {
      if (this.#trouble) log('warn', 'Redis is back.');
      this.#trouble = undefined;
      tell();
    });
    this.#news.on('error', () => {}).on('message', tell);
    this.#news.on('ready', () => this.#news.subscribe(this.channel).then(tell, (error) => this.#complain(error)));
    // Without traffic, a connection that died silently would never be noticed.
    this.#heartbeat = setInterval(() => {
      for (const connection of [this.#commands, this.#news]) connection.ping().catch(() => {});
      if (this.#mayBeBehind) tell();
    }, SILENCE_MS).unref();
  }

  get isUp(): boolean {
    return this.#commands.status === 'ready' && this.#overdue === 0;
  }

  /** For work that cannot do without Redis. Work that holds up the start waits only briefly for the first connection. */
  async require<T>(work: (redis: Redis) => Promise<T>, { holdsUpStart = false } = {}): Promise<T> {
    await (holdsUpStart ? waitAtMost(this.#firstContact, PATIENCE_MS) : this.#firstContact);
    try {
      if (this.#commands.status !== 'ready') throw new Error(this.#trouble ?? 'it does not answer');
      return await work(this.#commands);
    } catch (error) {
      this.#mayBeBehind = true;
      throw new UtcpError('UNAVAILABLE', `Redis cannot be used: ${messageOf(error).replace(/\.$/, '')}.`, {
        hint: "The config's tools still work. Try again later.",
      });
    }
  }

  /** For work that can. `undefined` where Redis is away, fails or is slow. Nothing else waits behind a slow command. */
  async attempt<T>(work: (redis: Redis) => Promise<T>, patienceMs = PATIENCE_MS): Promise<T | undefined> {
    if (!this.isUp) return undefined;
    let outcome: { value?: T } | undefined;
    const done = work(this.#commands)
      .then((value) => {
        outcome = { value };
      })
      .catch((error) => {
        outcome = {};
        this.#complain(error);
      });
    await waitAtMost(done, patienceMs);
    // Timers run before sockets are read, so a process that was busy may not have looked yet.
    if (!outcome) await new Promise(setImmediate);
    if (outcome) return outcome.value;
    this.#overdue++;
    void done.then(() => this.#overdue--);
    return undefined;
  }

  watch(changed: () => void): () => void {
    this.#watchers.add(changed);
    return () => void this.#watchers.delete(changed);
  }

  /** The answer to a ping comes behind every announcement that was made before it. */
  async catchUp(): Promise<void> {
    await this.#firstContact;
    if (this.isUp)
      await waitAtMost(
        this.#news.ping().catch(() => {}),
        PATIENCE_MS,
      );
  }

  close(): void {
    clearInterval(this.#heartbeat);
    this.#watchers.clear();
    this.#commands.disconnect();
    this.#news.disconnect();
  }

  #tell(): void {
    if (this.#commands.status !== 'ready') return;
    this.#mayBeBehind = false;
    for (const watcher of this.#watchers) watcher();
  }

  #lost(cause: string): void {
    if (!this.#trouble) this.log('warn', `Redis is away (${cause}). Until it is back, this process works alone.`);
    this.#trouble = cause;
  }

  /** A connection that breaks is reported as such. This is for a Redis that is there and says no. */
  #complain(error: unknown): void {
    const message = messageOf(error);
    if (this.#commands.status !== 'ready' || message === this.#lastComplaint) return;
    this.#lastComplaint = message;
    this.log('warn', `Redis refused a command: ${message}`);
  }
}
