import type { Redis } from 'ioredis';

/** Everything in Redis that belongs to calls, as the commands that write it. */
export async function commandsOf(redis: Redis): Promise<string[][]> {
  const commands = [];
  for (const key of (await redis.keys('floor:{[0-9]*')).sort()) {
    const type = await redis.type(key);
    if (type === 'hash') {
      for (const pair of Object.entries(await redis.hgetall(key))) commands.push(['HSET', key, ...pair]);
    } else if (type === 'zset') {
      commands.push(['ZADD', key, ...(await redis.zrange(key, 0, '-1', 'WITHSCORES')).reverse()]);
    } else if (type === 'set') {
      commands.push(['SADD', key, ...(await redis.smembers(key))]);
    } else if (type === 'stream') {
      for (const [, fields] of await redis.xrange(key, '-', '+'))
        commands.push(['XADD', key, '*', ...fields]);
    } else if (!/:lock:|:sent:|:events-epochs$/.test(key)) {
      throw new Error(`${key} is a ${type}, which a fixture cannot hold yet`);
    }
  }
  return commands;
}

/** Moves every time in a text, whether in milliseconds (13 digits) or microseconds (16). */
export function shiftTimes(text: string, milliseconds: number): string {
  return text.replace(
    /(?<![\w+/])(\d{13})(\d{3})?(?![\w+/])/g,
    (_, time, rest = '') => `${Number(time) + milliseconds}${rest}`,
  );
}
