site_name: border-env
site_description: A border patrol security game, with exact solvers and reinforcement learning environments
site_dir: build/site
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css: [site.css]

hooks: [docs/hooks.py]
exclude_docs: hooks.py

markdown_extensions:
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.superfences
  - pymdownx.highlight: { noclasses: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            members_order: alphabetical
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            filters: ["!^_"]
            extensions: [docs/hooks.py]
            show_bases: false
            show_root_toc_entry: false
            show_source: false
            show_docstring_modules: false
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }

nav:
  - Start here: index.md
  - Tutorials:
      - tutorials/simulating.md
      - tutorials/training.md
      - tutorials/exploring.md
      - tutorials/validating.md
      - tutorials/logs.md
      - tutorials/reports.md
  - How-to guides:
      - how-to/tables.md
      - how-to/logs.md
      - how-to/scenarios.md
      - how-to/rosters.md
      - how-to/teams.md
      - how-to/robust.md
      - how-to/training.md
      - how-to/studies.md
  - Reference:
      - reference/api.md
      - reference/commands.md
      - reference/environments.md
      - reference/learners.md
      - reference/formats.md
      - reference/limits.md
      - reference/performance.md
      - reference/benchmarks.md
      - reference/glossary.md
      - changelog.md
  - Background:
      - background/security-games.md
      - background/model.md
      - background/paper.md
      - background/architecture.md
