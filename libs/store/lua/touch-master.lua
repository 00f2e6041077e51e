#!lua flags=allow-oom
-- Names the master, and makes a write that leaves nothing: WAIT waits only for its own connection's last write.
-- KEYS: a key that has no other use.
-- include replication-id

redis.call('SET', KEYS[1], '')
redis.call('DEL', KEYS[1])
return replicationId()
