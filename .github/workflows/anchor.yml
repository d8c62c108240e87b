# Builds the programs with Solana's own compiler, and runs the suite on them.
name: anchor

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  ANCHOR_VERSION: 1.2.2
  BUILD_SBF_VERSION: 4.5.0
  OPENSSL_NO_VENDOR: 1

jobs:
  build-and-test:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5

      - name: Install Rust and the system's libraries
        run: |
          rustup toolchain install 1.95 --profile minimal
          rustup default 1.95
          sudo apt-get update -qq
          sudo apt-get install -qq libssl-dev libudev-dev pkg-config

      - id: tools
        uses: actions/cache@v4
        with:
          path: |
            ~/.cargo/bin/anchor
            ~/.cargo/bin/cargo-build-sbf
          key: ubuntu-24.04-anchor-${{ env.ANCHOR_VERSION }}-build-sbf-${{ env.BUILD_SBF_VERSION }}

      - name: Install Solana's tools
        if: steps.tools.outputs.cache-hit != 'true'
        run: |
          cargo install "anchor-cli@$ANCHOR_VERSION" --locked
          cargo install "cargo-build-sbf@$BUILD_SBF_VERSION" --locked

      - name: Build, as a user does
        run: |
          anchor keys sync
          .ci/frames anchor build

      - name: Run the suite on those programs
        run: |
          cmp target/deploy/pamm.so artifacts/pamm.so
          cmp target/deploy/backstop.so artifacts/backstop.so
          anchor test --skip-build

      - name: Print the compute units
        run: |
          cargo xtask bench | tee "$RUNNER_TEMP/units.txt"
          sed 's/^/    /' "$RUNNER_TEMP/units.txt" >>"$GITHUB_STEP_SUMMARY"

      - name: Build the test programs too, and compare the curve with its native build
        run: |
          cargo xtask build --compiler solana
          cargo test --locked --test suite -- compute:: integrators::
