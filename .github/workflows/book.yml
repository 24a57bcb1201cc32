name: Test and publish

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  ANNULI_DATA: ${{ github.workspace }}/.downloads
  PYTHONUTF8: "1"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/cache@v6
        with:
          path: .downloads
          key: downloads-${{ hashFiles('data/datasets.toml') }}
          restore-keys: downloads-
      # Tests never download, and skip what they lack. The handouts fetch every data set.
      - run: python run.py handouts
      - run: python run.py test

  book:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: actions/cache@v6
        with:
          path: .downloads
          key: downloads-${{ hashFiles('data/datasets.toml') }}
          restore-keys: downloads-
      - run: python run.py lint
      - run: python run.py wheel
      - run: python run.py book
      - name: Refuse a site that lacks its data
        run: "! grep -rl --include='*.html' 'could not be downloaded</p>' _build/html"
      - run: python run.py test -m browser
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # Colab opens only notebooks that are on GitHub, so the site's own get a branch.
  notebooks:
    if: github.event_name == 'push'
    needs: [test, book]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: github-pages
          path: ${{ runner.temp }}
      - run: |
          tar -C "$RUNNER_TEMP" -xf "$RUNNER_TEMP/artifact.tar" ./how-fish-grow.zip
          git switch --orphan notebooks
          unzip -j "$RUNNER_TEMP/how-fish-grow.zip" '*.ipynb'
          git add '*.ipynb'
          git -c user.name=github-actions -c user.email=actions@github.com commit -m "Notebooks of $GITHUB_SHA"
          git push --force origin notebooks

  publish:
    if: github.event_name == 'push'
    needs: [test, book]
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
