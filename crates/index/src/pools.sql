-- Release 0.1.1 ignores this table, so it needs no new version of the schema.
-- `wallet` is NULL for a refresh. `content` is Borsh.
CREATE TABLE IF NOT EXISTS pool_events (
  pool BLOB,
  sequence INTEGER,
  time INTEGER NOT NULL,
  signature BLOB NOT NULL,
  wallet BLOB,
  is_loss INTEGER NOT NULL,
  content BLOB NOT NULL,
  PRIMARY KEY (pool, sequence)
);
CREATE INDEX IF NOT EXISTS pools_by_time ON pool_events (time) WHERE wallet IS NOT NULL;
CREATE INDEX IF NOT EXISTS pools_by_wallet ON pool_events (wallet);
CREATE INDEX IF NOT EXISTS pools_by_loss ON pool_events (time) WHERE is_loss;
CREATE INDEX IF NOT EXISTS pools_by_signature ON pool_events (signature);
