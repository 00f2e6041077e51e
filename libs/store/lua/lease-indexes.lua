#!lua flags=allow-oom
-- Hands out ticks of a clock for use as SRTCP indexes. Only ticks that have passed are given, and only those since
-- this master first heard of the key. So whatever it has lost, it gives none that was given before.
-- KEYS: the key's counters. ARGV: which counter, lowest acceptable tick, how many are wanted, the least that the
-- time can be, milliseconds in a tick, ticks in half of the index space, the key's lifetime.
-- Returns the first tick, how many, and the key's age in milliseconds.
-- include replication-id

local counter, atLeast, wanted, HALF = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[6])
-- A clock that is only this many ticks short is waited for.
local SLACK = 100

local time = redis.call('TIME')
local now = math.max(time[1] * 1000 + math.floor(time[2] / 1000), tonumber(ARGV[4]))
local tick = math.floor(now / ARGV[5])
local born, zero, since, master, next = unpack(redis.call('HMGET', KEYS[1], 'born', 'zero', 'since', 'master', counter))
born, zero = born or now, tonumber(zero) or tick - tick % HALF
atLeast = math.max(atLeast, tonumber(next) or 0, tonumber(since) or 0)

-- A key starts in the lower half. If that has wrapped or gone back under it, the upper half is still unused.
if atLeast > tick - zero + SLACK and tick - zero < HALF then
  zero, master = zero - HALF, nil
end
if master ~= replicationId() then
  since = math.max(tonumber(since) or 0, tick - zero)
end

local first = math.max(atLeast, tonumber(since))
local count = math.max(0, math.min(wanted, math.min(tick - zero, 2 * HALF) - first))
redis.call('HSET', KEYS[1], 'born', born, 'zero', zero, 'since', since, 'master', replicationId())
if count > 0 then
  redis.call('HSET', KEYS[1], counter, first + count)
end
redis.call('PEXPIRE', KEYS[1], ARGV[7])
return { first, count, now - born }
