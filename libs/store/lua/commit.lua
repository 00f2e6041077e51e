#!lua flags=allow-oom
-- Writes one step of a call and unlocks it, but only for the holder of the lock.
-- KEYS: lock, regroup marks, event epochs, then the key of each write.
-- ARGV: token; a group that must not be regrouped, or ''; for each write its command, argument count and
-- arguments; then a channel and a message for each relay that has no link to this worker.
-- include epochs

if redis.call('GET', KEYS[1]) ~= ARGV[1] then
  return 'fenced'
end

if ARGV[2] ~= '' and string.sub(redis.call('HGET', KEYS[2], ARGV[2]) or '', 1, 1) == 'R' then
  redis.call('DEL', KEYS[1])
  return 'regrouped'
end

local at = 3
for key = 4, #KEYS do
  local count = tonumber(ARGV[at + 1])
  if ARGV[at] == 'XADD' then
    beginEpochIfNewMaster(KEYS[key], KEYS[3])
  end
  redis.call(ARGV[at], KEYS[key], unpack(ARGV, at + 2, at + 1 + count))
  at = at + 2 + count
end
for channel = at, #ARGV, 2 do
  redis.call('PUBLISH', ARGV[channel], ARGV[channel + 1])
end

redis.call('DEL', KEYS[1])
return 'committed'
