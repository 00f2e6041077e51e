#!lua flags=allow-oom
-- Uses up the bus's next ID without adding an entry. It is above every entry so far, and below every later one.
-- KEYS: the stream. ARGV: our consumer group.
-- include last-id

if redis.call('EXISTS', KEYS[1]) == 0 then
  redis.call('XGROUP', 'CREATE', KEYS[1], ARGV[1], '0', 'MKSTREAM')
end

-- As XADD would choose it: the time, unless the clock is behind the last ID.
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local last, sequence = string.match(lastIdOf(KEYS[1]), '(%d+)-(%d+)')
local id = now > tonumber(last) and string.format('%.0f-0', now) or string.format('%s-%.0f', last, sequence + 1)
redis.call('XSETID', KEYS[1], id)
return id
