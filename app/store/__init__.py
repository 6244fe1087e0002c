"""Jobs and topologies in Redis, and the embedded Valkey that is used when no Redis is given."""
