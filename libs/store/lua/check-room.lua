#!lua
-- Unlike our other scripts it lacks the flag allow-oom, so a Redis at its maxmemory refuses to run it.
-- KEYS: any key of the master to ask.
return 1
