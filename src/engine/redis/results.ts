import { createHash } from 'node:crypto';
import type { RedisLink } from './link.js';
import { FORMAT } from './records.js';

/** A result can be large, and there is no other place to get it from. */
const READ_PATIENCE_MS = 10_000;

/**
 * Stores a text under KEYS[2]. The hash KEYS[1] lists each stored key as "expiry size owner".
 * To make room, the owner who holds the most loses the oldest.
 */
const PUT = `
local text, owner = ARGV[1], ARGV[2]
local size, lifetime, maxSize, maxCount = tonumber(ARGV[3]), tonumber(ARGV[4]), tonumber(ARGV[5]), tonumber(ARGV[6])
local time = redis.call('TIME')
local now = time[1] * 1e6 + time[2]
local kept, count, total = {}, 0, 0
local listed = redis.call('HGETALL', KEYS[1])
for i = 1, #listed, 2 do
  local expiry, length, holder = string.match(listed[i + 1], '(%d+) (%d+) (.+)')
  if tonumber(expiry) <= now then
    redis.call('HDEL', KEYS[1], listed[i])
  else
    kept[listed[i]] = {expiry = tonumber(expiry), size = tonumber(length), owner = holder}
    count, total = count + 1, total + length
  end
end
while count > 0 and (count >= maxCount or total + size > maxSize) do
  local weights, oldest, most = {}, {}, nil
  for key, entry in pairs(kept) do
    local holder = entry.owner
    weights[holder] = (weights[holder] or 0) + (count >= maxCount and 1 or entry.size)
    if not oldest[holder] or entry.expiry < kept[oldest[holder]].expiry then oldest[holder] = key end
    if not most or weights[holder] > weights[most] then most = holder end
  end
  local key = oldest[most]
  redis.call('UNLINK', key)
  redis.call('HDEL', KEYS[1], key)
  count, total, kept[key] = count - 1, total - kept[key].size, nil
end
redis.call('SET', KEYS[2], text, 'PX', lifetime)
redis.call('HSET', KEYS[1], KEYS[2], string.format('%.0f %.0f %s', now + lifetime * 1000, size, owner))
redis.call('PEXPIRE', KEYS[1], lifetime)`;

interface ResultBounds {
  lifetimeMs: number;
  maxChars: number;
  maxCount: number;
}

/** Copies of whole results, which any replica can read for their owner. */
export class SharedResults {
  readonly #list: string;

  constructor(
    private readonly link: RedisLink,
    private readonly bounds: ResultBounds,
  ) {
    this.#list = `${link.prefix}results:${FORMAT}`;
  }

  async put(owner: string, handle: string, text: string): Promise<void> {
    const { lifetimeMs, maxChars, maxCount } = this.bounds;
    const values = [text, digestOf(owner), text.length, lifetimeMs, maxChars, maxCount];
    await this.link.attempt((redis) => redis.eval(PUT, 2, this.#list, this.#keyOf(owner, handle), ...values));
  }

  async get(owner: string, handle: string): Promise<string | undefined> {
    return (await this.link.attempt((redis) => redis.get(this.#keyOf(owner, handle)), READ_PATIENCE_MS)) ?? undefined;
  }

  #keyOf(owner: string, handle: string): string {
    return `${this.#list}:${digestOf(owner)}:${handle}`;
  }
}

/** Of one length, so that no handle can spell a part of another owner's key. */
const digestOf = (owner: string) => createHash('sha256').update(owner).digest('base64url');
