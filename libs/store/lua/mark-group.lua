#!lua flags=allow-oom
-- Records a regroup ('R') or its cancellation ('C') in one shard, unless a later one is there.
-- KEYS: regroup marks, the group's calls.
-- ARGV: group ID, 'R' or 'C', stamp, a higher stamp that is not a later one or ''. Stamps sort as text.
local mark = redis.call('HGET', KEYS[1], ARGV[1])
local stamp = string.sub(mark or '', 2)
if stamp <= ARGV[3] or stamp == ARGV[4] then
  mark = ARGV[2] .. ARGV[3]
  redis.call('HSET', KEYS[1], ARGV[1], mark)
end
return { mark, redis.call('SMEMBERS', KEYS[2]) }
