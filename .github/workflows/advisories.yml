# Apart from CI, because a new advisory fails it with no change to the code.
name: Advisories

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 5 * * 1"

permissions:
  contents: read

jobs:
  advisories:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo install --locked --debug cargo-deny
      - run: cargo deny --locked check advisories
      - run: npm audit --omit=dev
        if: ${{ !cancelled() }}
        working-directory: ui
