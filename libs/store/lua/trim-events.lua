-- Trims a shard's events by age and by number, and notes the last one dropped.
-- KEYS: events, trim mark. ARGV: newest time to drop, most entries to keep, lifetime of the mark.
local function dropThrough(entry)
  if not entry then
    return
  end
  local time, sequence = string.match(entry[1], '(%d+)-(%d+)')
  redis.call('XTRIM', KEYS[1], 'MINID', time .. '-' .. (sequence + 1))
  redis.call('SET', KEYS[2], entry[1], 'PX', ARGV[3])
end

dropThrough(redis.call('XREVRANGE', KEYS[1], ARGV[1], '-', 'COUNT', 1)[1])

local excess = redis.call('XLEN', KEYS[1]) - ARGV[2]
if excess > 0 then
  local oldest = redis.call('XRANGE', KEYS[1], '-', '+', 'COUNT', math.min(excess, 5000))
  dropThrough(oldest[#oldest])
end
