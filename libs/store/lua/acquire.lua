#!lua flags=allow-oom
-- Takes a call's lock and loads the call.
-- KEYS: lock, call, roster. ARGV: token, lock lifetime, 'all' or 'named', participant IDs...
if not redis.call('SET', KEYS[1], ARGV[1], 'NX', 'PX', ARGV[2]) then
  -- A token begins with its lock's lifetime. If more than that is left, the clock has stepped back under it.
  local lifetime = tonumber(string.match(redis.call('GET', KEYS[1]) or '', '^(%d+) ') or ARGV[2])
  if redis.call('PTTL', KEYS[1]) > lifetime then
    redis.call('PEXPIRE', KEYS[1], lifetime)
  end
  return false
end

local participants = {}
if ARGV[3] == 'all' then
  participants = redis.call('HVALS', KEYS[3])
elseif #ARGV > 3 then
  participants = redis.call('HMGET', KEYS[3], unpack(ARGV, 4))
end
return { redis.call('TIME'), redis.call('HMGET', KEYS[2], 'format', 'rules', 'state'), participants }
