-- The entries after a position, with the last ID that was trimmed, so that a reader can tell if it missed any.
-- KEYS: events, trim mark. ARGV: position, most to return.
return { redis.call('GET', KEYS[2]) or '0-0', redis.call('XRANGE', KEYS[1], '(' .. ARGV[1], '+', 'COUNT', ARGV[2]) }
