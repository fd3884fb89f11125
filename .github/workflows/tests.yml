name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    container:
      image: python:3.11-bookworm
      # The browser test puts Home Assistant in a network namespace of its own.
      options: --cap-add=SYS_ADMIN --cap-add=NET_ADMIN --shm-size=1g
    steps:
      - uses: actions/checkout@v5
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: logs-and-screenshots
          include-hidden-files: true
          path: |
            .cache/ci
            .cache/screenshots
