-- include last-id

-- An epoch is a stretch of an event stream that one master wrote without a break. A failover, a restart or an
-- emptied Redis begins another, in which an ID may be lower than one that was lost, or the same.
local MOST_EPOCHS = 16
-- A week, as for the events. Trimming renews it.
local LIFETIME = 7 * 24 * 3600000
local master

-- Returns the name of the present epoch. The list holds "name lastIdBefore master" for each, newest first.
local function presentEpoch(events, epochs)
  master = master or string.match(tostring(redis.pcall('INFO', 'replication')), 'master_replid:(%x+)') or '-'
  local name, writer = string.match(redis.call('LINDEX', epochs, 0) or '', '(%S+) %S+ (%S+)')
  if writer == master then
    return name
  end

  name = string.sub(redis.sha1hex(master .. table.concat(redis.call('TIME'), '.')), 1, 6)
  redis.call('LPUSH', epochs, name .. ' ' .. lastIdOf(events) .. ' ' .. master)
  redis.call('LTRIM', epochs, 0, MOST_EPOCHS - 1)
  redis.call('PEXPIRE', epochs, LIFETIME)
  return name
end
