-- The position after every event so far.
-- KEYS: events, trim mark.
local last = redis.call('XREVRANGE', KEYS[1], '+', '-', 'COUNT', 1)[1]
return last and last[1] or redis.call('GET', KEYS[2]) or '0-0'
