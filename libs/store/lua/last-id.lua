-- The highest ID that a stream has given out, even if that entry is gone.
local function lastIdOf(stream)
  local info = redis.call('EXISTS', stream) == 1 and redis.call('XINFO', 'STREAM', stream) or {}
  for at = 1, #info, 2 do
    if info[at] == 'last-generated-id' then
      return info[at + 1]
    end
  end
  return '0-0'
end
