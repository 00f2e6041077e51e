#!lua flags=allow-oom
-- Drops the marks of cancellations so old that no redelivered regroup can precede them.
-- KEYS: regroup marks. ARGV: the oldest stamp to keep.
local marks = redis.call('HGETALL', KEYS[1])
for at = 1, #marks, 2 do
  local mark = marks[at + 1]
  if string.sub(mark, 1, 1) == 'C' and string.sub(mark, 2) < ARGV[1] then
    redis.call('HDEL', KEYS[1], marks[at])
  end
end
