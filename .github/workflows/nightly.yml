name: Nightly

on:
  schedule:
    - cron: "43 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

# One at a time, or a night would be missing from the history.
concurrency:
  group: nightly

jobs:
  validate:
    runs-on: ubuntu-latest
    timeout-minutes: 150
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
          cache: pip
      - run: python -m pip install .
      # A cache cannot be changed, so each night saves a new one and restores the newest.
      - uses: actions/cache/restore@v4
        with:
          path: nights
          key: nights-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: nights-
      - name: Run the suite
        run: |
          mkdir -p nights
          last=$(find nights -name '*.json' | sort | tail -n 1)
          rng-harness run nightly --budget 5400 --out results --format html,junit,summary ${last:+--baseline "$last"}
      - name: Pool the nights
        if: ${{ !cancelled() && hashFiles('results/results.json') }}
        run: |
          cat results/summary.md >> "$GITHUB_STEP_SUMMARY" || true
          cp results/results.json "nights/$(date -u +%Y%m%dT%H%M%S).json"
          find nights -name '*.json' | sort | head -n -100 | xargs -r rm
          rng-harness history nights --out results
      - if: ${{ !cancelled() && hashFiles('results/results.json') }}
        uses: actions/cache/save@v4
        with:
          path: nights
          key: nights-${{ github.run_id }}-${{ github.run_attempt }}
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: nightly
          path: results
          overwrite: true
