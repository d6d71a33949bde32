site_name: seedsearch
site_dir: build/site
strict: true
use_directory_urls: false
theme: { name: readthedocs, highlightjs: false }
hooks: [scripts/site_files.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /data/README.md

nav:
  - Home: README.md
  - Guide:
      - docs/recipes.md
      - docs/searching.md
      - docs/profiles.md
      - docs/input.md
      - docs/formats.md
      - docs/taxonomy.md
      - docs/from-blast.md
      - docs/compat.md
      - docs/comparing.md
      - docs/alignment.md
      - docs/python.md
      - docs/large-jobs.md
      - docs/statistics.md
      - docs/benchmarks.md
      - docs/glossary.md
  - Reference:
      - docs/reference/commands.md
      - docs/reference/python.md
      - docs/reference/columns.md
      - docs/reference/config.md
      - docs/reference/comparison.md
      - docs/database-format.md
      - CHANGELOG.md
  - Developers:
      - docs/architecture.md
      - docs/development.md
