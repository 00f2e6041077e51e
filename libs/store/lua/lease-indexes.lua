-- Hands out a block of SRTCP indexes that nobody has had for a key.
-- KEYS: the key's counter. ARGV: lowest acceptable index, block size, the clock's period, the counter's lifetime.
-- No block starts below a count of milliseconds, which outruns any floor channel. So a Redis that has lost the
-- counter, or its last writes, still goes on above the indexes that were used.
local time = redis.call('TIME')
local clock = (time[1] * 1000 + math.floor(time[2] / 1000)) % ARGV[3]
local first = math.max(tonumber(redis.call('GET', KEYS[1]) or 0), tonumber(ARGV[1]), clock)
redis.call('SET', KEYS[1], first + ARGV[2], 'EX', ARGV[4])
return first
