-- The time, how many calls a shard has, and those whose deadline passed without their job firing.
-- KEYS: deadlines, calls. ARGV: milliseconds overdue, most to return.
local time = redis.call('TIME')
local overdue = time[1] * 1000 + math.floor(time[2] / 1000) - ARGV[1]
return {
  time,
  redis.call('ZCARD', KEYS[2]),
  redis.call('ZRANGE', KEYS[1], '-inf', overdue, 'BYSCORE', 'LIMIT', 0, ARGV[2]),
}
