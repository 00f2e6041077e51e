#!lua flags=allow-oom
-- Replaces a field of a hash if it has the expected value, and returns the value that it had. '' stands for none.
-- KEYS: the hash. ARGV: field, expected value, new value.
local found = redis.call('HGET', KEYS[1], ARGV[1]) or ''
if found == ARGV[2] and ARGV[3] ~= '' then
  redis.call('HSET', KEYS[1], ARGV[1], ARGV[3])
end
return found
