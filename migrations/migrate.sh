#!/usr/bin/env bash
# `anchor run migrate`. Arguments after `--` go to `pamm apply`.
set -euo pipefail

# Anchor gives a script no standard input. Where a person can see the question, let them answer it.
if [ -t 2 ]; then exec <&2; fi

file=${PAMM_MARKET_FILE:-migrations/devnet.toml}
echo "Applying $file. PAMM_MARKET_FILE names another." >&2
exec cargo run -- --url "$ANCHOR_PROVIDER_URL" --keypair "$ANCHOR_WALLET" \
  apply "$file" "$@"
