-- It changes with every promotion and restart. No pattern is used, since one would cost more than the command.
local function replicationId()
  local info = redis.pcall('INFO', 'replication')
  local _, before = string.find(type(info) == 'string' and info or '', 'master_replid:', 1, true)
  return before and string.sub(info, before + 1, before + 40) or '-'
end
