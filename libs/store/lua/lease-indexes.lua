-- Hands out a block of SRTCP indexes that nobody has had for a key.
-- KEYS: the key's counter. ARGV: lowest acceptable index, block size, clock epoch in seconds, indexes a second.
-- No block starts below a count that follows the clock. So the counter can expire once the clock has passed
-- it, and a Redis that comes back empty does not start again from zero.
local clock = (redis.call('TIME')[1] - ARGV[3]) * ARGV[4]
local first = math.max(tonumber(redis.call('GET', KEYS[1]) or 0), tonumber(ARGV[1]), clock)
local next = first + ARGV[2]
redis.call('SET', KEYS[1], next, 'EX', math.ceil((next - clock) / ARGV[4]) + 3600)
return first
