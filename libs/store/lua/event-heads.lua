-- For each shard, the ID after every event so far, and the present epoch.
-- KEYS: events, trim mark and epochs of each shard.
local heads = {}
for key = 1, #KEYS, 3 do
  local last = redis.call('XREVRANGE', KEYS[key], '+', '-', 'COUNT', 1)[1]
  local id = last and last[1] or redis.call('GET', KEYS[key + 1]) or '0-0'
  heads[#heads + 1] = { id, redis.call('LRANGE', KEYS[key + 2], 0, 0) }
end
return heads
