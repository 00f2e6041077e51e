-- include last-id
-- include replication-id

-- An epoch is a stretch of an event stream that one master wrote without a break. A failover, a restart or an
-- emptied Redis begins another, in which an ID may be lower than one that was lost, or the same.
local MOST_EPOCHS = 16
-- A week, as for the events. Trimming renews it.
local LIFETIME = 7 * 24 * 3600000

-- Must precede a master's first event. The list holds "name lastIdBefore master" for each epoch, newest first.
local function beginEpochIfNewMaster(events, epochs)
  local master = replicationId()
  if string.sub(redis.call('LINDEX', epochs, 0) or '', -#master) == master then
    return
  end
  local name = string.sub(redis.sha1hex(master .. table.concat(redis.call('TIME'), '.')), 1, 6)
  redis.call('LPUSH', epochs, name .. ' ' .. lastIdOf(events) .. ' ' .. master)
  redis.call('LTRIM', epochs, 0, MOST_EPOCHS - 1)
  redis.call('PEXPIRE', epochs, LIFETIME)
end
