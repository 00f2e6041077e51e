-- The entries after an ID, with the epochs and the last ID that was trimmed, so that a reader can tell if it missed any.
-- KEYS: events, trim mark, epochs. ARGV: the ID, most to return.
return {
  redis.call('LRANGE', KEYS[3], 0, -1),
  redis.call('GET', KEYS[2]) or '0-0',
  redis.call('XRANGE', KEYS[1], '(' .. ARGV[1], '+', 'COUNT', ARGV[2]),
}
