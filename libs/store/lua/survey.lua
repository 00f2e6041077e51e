#!lua flags=allow-oom
-- The time, how many calls some shards have, and those whose deadline passed without their job firing.
-- It writes nothing but does not say so, and so it fails on a Redis that refuses writes.
-- KEYS: deadlines and calls of each shard. ARGV: milliseconds overdue, most to return for each shard.
local time = redis.call('TIME')
local before = time[1] * 1000 + math.floor(time[2] / 1000) - ARGV[1]
local calls, overdue = 0, {}
for key = 1, #KEYS, 2 do
  calls = calls + redis.call('ZCARD', KEYS[key + 1])
  for _, id in ipairs(redis.call('ZRANGE', KEYS[key], '-inf', before, 'BYSCORE', 'LIMIT', 0, ARGV[2])) do
    overdue[#overdue + 1] = id
  end
end
return { time, calls, overdue }
