#!lua flags=allow-oom
-- Trims each shard's events by age and by number, and notes the last one dropped.
-- KEYS: events, trim mark and epochs of each shard. ARGV: greatest age, most entries to keep, lifetime of the keys.
-- include epochs

local time = redis.call('TIME')
local newestToDrop = string.format('%.0f', math.max(time[1] * 1000 + math.floor(time[2] / 1000) - ARGV[1], 0))

local function dropThrough(events, mark, entry)
  local millisecond, sequence = string.match(entry[1], '(%d+)-(%d+)')
  redis.call('XTRIM', events, 'MINID', millisecond .. '-' .. (sequence + 1))
  redis.call('SET', mark, entry[1], 'PX', ARGV[3])
end

for key = 1, #KEYS, 3 do
  local events, mark = KEYS[key], KEYS[key + 1]
  -- So that the replicas know of an epoch before its first event.
  beginEpochIfNewMaster(events, KEYS[key + 2])
  for at = key, key + 2 do
    redis.call('PEXPIRE', KEYS[at], ARGV[3])
  end
  -- Asked first, because XREVRANGE walks the whole stream when no entry is that old.
  if redis.call('XRANGE', events, '-', newestToDrop, 'COUNT', 1)[1] then
    dropThrough(events, mark, redis.call('XREVRANGE', events, newestToDrop, '-', 'COUNT', 1)[1])
  end
  if redis.call('XLEN', events) > tonumber(ARGV[2]) then
    -- One too many is left, to be read for the mark.
    redis.call('XTRIM', events, 'MAXLEN', ARGV[2] + 1)
    dropThrough(events, mark, redis.call('XRANGE', events, '-', '+', 'COUNT', 1)[1])
  end
end
