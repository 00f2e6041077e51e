-- Looks back through a shard's events for the endings of a call and of some of its participants.
-- KEYS: events, trim mark, epochs. ARGV: call ID, when it was made, then "epoch ID" of each ending, the call's first.
-- Returns the last ID that was trimmed, and the endings that were found.
local PAGE = 100

-- This master's own entries are all read, since its clock may be behind the one that timed the call's beginning.
local beforeEpoch = string.match(redis.call('LINDEX', KEYS[3], 0) or '', ' (%d+)-') or 0
local oldest = string.format('%.0f', math.min(tonumber(ARGV[2]), tonumber(beforeEpoch)))

local sought, found, before = {}, {}, '+'
for at = 3, #ARGV do
  sought[ARGV[at]] = true
end

local function note(batch)
  for _, ended in ipairs(cjson.decode(batch).ended or {}) do
    local ending = string.format('%.0f ', ended[2]) .. ended[1]
    if sought[ending] then
      sought[ending], found[#found + 1] = nil, ending
    end
  end
end

repeat
  local entries = redis.call('XREVRANGE', KEYS[1], before, oldest, 'COUNT', PAGE)
  for _, entry in ipairs(entries) do
    local _, callId, _, batch = unpack(entry[2])
    if callId == ARGV[1] and string.find(batch, '"ended"', 1, true) then
      note(batch)
    end
    before = '(' .. entry[1]
  end
  local explained = not sought[ARGV[3]] or (#found > 0 and #found == #ARGV - 3)
until explained or #entries < PAGE
return { redis.call('GET', KEYS[2]) or '0-0', found }
