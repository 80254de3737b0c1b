name: CI

on:
  push:
  pull_request:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: bash .ci/run
      - run: .venv/bin/rng-harness run quick --out rng-results --format html,summary
      - if: ${{ !cancelled() && hashFiles('rng-results/summary.md') }}
        run: cat rng-results/summary.md >> "$GITHUB_STEP_SUMMARY"
