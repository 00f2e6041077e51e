-- Trims each shard's events by age and by number, and notes the last one dropped.
-- KEYS: events and trim mark of each shard. ARGV: newest time to drop, most entries to keep, lifetime of both keys.
local function dropThrough(events, mark, entry)
  if not entry then
    return
  end
  local time, sequence = string.match(entry[1], '(%d+)-(%d+)')
  redis.call('XTRIM', events, 'MINID', time .. '-' .. (sequence + 1))
  redis.call('SET', mark, entry[1], 'PX', ARGV[3])
end

for key = 1, #KEYS, 2 do
  local events, mark = KEYS[key], KEYS[key + 1]
  if redis.call('PEXPIRE', events, ARGV[3]) == 1 then
    dropThrough(events, mark, redis.call('XREVRANGE', events, ARGV[1], '-', 'COUNT', 1)[1])
    local excess = redis.call('XLEN', events) - ARGV[2]
    if excess > 0 then
      local oldest = redis.call('XRANGE', events, '-', '+', 'COUNT', math.min(excess, 5000))
      dropThrough(events, mark, oldest[#oldest])
    end
  end
end
