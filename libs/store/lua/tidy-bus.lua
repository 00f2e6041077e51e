#!lua flags=allow-oom
-- Makes our consumer group, from ID 0, so that entries written before the first worker started are served.
-- Drops the bus entries that every consumer group has dealt with, and our consumers that are long gone.
-- KEYS: the stream. ARGV: our group, idle milliseconds after which a consumer is gone.
-- Returns how many entries our group has yet to finish.
local function byName(pairs)
  local fields = {}
  for at = 1, #pairs, 2 do
    fields[pairs[at]] = pairs[at + 1]
  end
  return fields
end

-- Whole IDs are compared, since all have one millisecond for as long as a clock that stepped back is behind it.
local function isBefore(id, other)
  local time, sequence, otherTime, otherSequence = string.match(id .. ' ' .. other, '(%d+)-(%d+) (%d+)-(%d+)')
  return tonumber(time) < tonumber(otherTime) or (time == otherTime and tonumber(sequence) < tonumber(otherSequence))
end

-- It mostly exists already.
redis.pcall('XGROUP', 'CREATE', KEYS[1], ARGV[1], '0', 'MKSTREAM')

local keepFrom, backlog = nil, 0
for _, info in ipairs(redis.call('XINFO', 'GROUPS', KEYS[1])) do
  local group = byName(info)
  local needed = redis.call('XPENDING', KEYS[1], group.name)[2] or group['last-delivered-id']
  if not keepFrom or isBefore(needed, keepFrom) then
    keepFrom = needed
  end
  if group.name == ARGV[1] then
    backlog = group.pending + (group.lag or 0)
  end
end

for _, info in ipairs(redis.call('XINFO', 'CONSUMERS', KEYS[1], ARGV[1])) do
  local consumer = byName(info)
  if consumer.pending == 0 and consumer.idle > tonumber(ARGV[2]) then
    redis.call('XGROUP', 'DELCONSUMER', KEYS[1], ARGV[1], consumer.name)
  end
end

redis.call('XTRIM', KEYS[1], 'MINID', keepFrom)
return backlog
