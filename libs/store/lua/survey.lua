#!lua flags=allow-oom
-- The time, how many calls some shards have, those whose deadline passed without their job firing, how many are urgent,
-- and how many sessions there are.
-- KEYS: deadlines, calls, urgent calls and sessions of each shard.
-- ARGV: milliseconds overdue, most to return for each shard.
-- This write changes nothing, since no call has an empty ID. It fails wherever writes are refused.
redis.call('ZADD', KEYS[1], 'XX', 0, '')

local time = redis.call('TIME')
local before = time[1] * 1000 + math.floor(time[2] / 1000) - ARGV[1]
local calls, overdue, urgent, sessions = 0, {}, 0, 0
for key = 1, #KEYS, 4 do
  calls = calls + redis.call('ZCARD', KEYS[key + 1])
  sessions = sessions + redis.call('ZCARD', KEYS[key + 3])
  -- An earlier release leaves the entry of an urgent call that it ends. ZINTERCARD would say the same, but a command
  -- on two keys is refused while their slot is being migrated.
  for _, id in ipairs(redis.call('ZRANGE', KEYS[key + 2], 0, -1)) do
    if redis.call('ZSCORE', KEYS[key + 1], id) then
      urgent = urgent + 1
    end
  end
  for _, id in ipairs(redis.call('ZRANGE', KEYS[key], '-inf', before, 'BYSCORE', 'LIMIT', 0, ARGV[2])) do
    overdue[#overdue + 1] = id
  end
end
return { time, calls, overdue, urgent, sessions }
