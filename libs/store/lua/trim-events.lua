-- Trims each shard's events by age and by number, and notes the last one dropped.
-- KEYS: events and trim mark of each shard. ARGV: newest time to drop, most entries to keep, lifetime of both keys.
local function dropThrough(events, mark, entry)
  local time, sequence = string.match(entry[1], '(%d+)-(%d+)')
  redis.call('XTRIM', events, 'MINID', time .. '-' .. (sequence + 1))
  redis.call('SET', mark, entry[1], 'PX', ARGV[3])
end

for key = 1, #KEYS, 2 do
  local events, mark = KEYS[key], KEYS[key + 1]
  redis.call('PEXPIRE', events, ARGV[3])
  -- Asked first, because XREVRANGE walks the whole stream when no entry is that old.
  if redis.call('XRANGE', events, '-', ARGV[1], 'COUNT', 1)[1] then
    dropThrough(events, mark, redis.call('XREVRANGE', events, ARGV[1], '-', 'COUNT', 1)[1])
  end
  if redis.call('XLEN', events) > tonumber(ARGV[2]) then
    -- One too many is left, to be read for the mark.
    redis.call('XTRIM', events, 'MAXLEN', ARGV[2] + 1)
    dropThrough(events, mark, redis.call('XRANGE', events, '-', '+', 'COUNT', 1)[1])
  end
end
