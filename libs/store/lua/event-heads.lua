-- For each shard, the position after every event so far.
-- KEYS: events and trim mark of each shard.
local heads = {}
for key = 1, #KEYS, 2 do
  local last = redis.call('XREVRANGE', KEYS[key], '+', '-', 'COUNT', 1)[1]
  heads[#heads + 1] = last and last[1] or redis.call('GET', KEYS[key + 1]) or '0-0'
end
return heads
