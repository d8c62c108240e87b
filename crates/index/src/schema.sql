PRAGMA user_version = 1;

-- `kind` is a `Kind`, or NULL for a posted price. `content` is Borsh.
CREATE TABLE events (
  sequence INTEGER PRIMARY KEY,
  time INTEGER NOT NULL,
  signature BLOB NOT NULL,
  kind INTEGER,
  wallet BLOB,
  content BLOB NOT NULL
);
CREATE INDEX by_time ON events (time) WHERE kind IS NOT NULL;
CREATE INDEX by_kind ON events (kind, time) WHERE kind IS NOT NULL;
CREATE INDEX by_wallet ON events (wallet, time) WHERE kind IS NOT NULL;
CREATE INDEX by_signature ON events (substr(signature, 1, 8));

-- The runs of sequence numbers that `events` holds.
CREATE TABLE spans (first INTEGER PRIMARY KEY, last INTEGER NOT NULL);

-- Each minute, hour and day: its lowest ratio and price, and its last supply.
CREATE TABLE points (
  width INTEGER,
  start INTEGER,
  ratio REAL,
  price REAL,
  supply INTEGER NOT NULL,
  sequence INTEGER NOT NULL,
  PRIMARY KEY (width, start)
) WITHOUT ROWID;
