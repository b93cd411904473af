site_name: Perturbation Lab
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
hooks: [docs/hooks.py]
exclude_docs: "*.py"
validation:
  anchors: warn
  unrecognized_links: warn
markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
extra_javascript: [js/bokeh.min.js, js/bokeh-mathjax.min.js, js/typeset.js]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 2
            show_root_toc_entry: false
            show_source: false
            show_signature_annotations: true
            filters: ["!^_"]
nav:
  - index.md
  - Tutorial:
      - tutorial.md
      - dynare.md
  - How-to guides:
      - report.md
      - exploring.md
      - responses.md
      - data.md
      - shocks.md
      - projects.md
      - estimated.md
      - policy.md
      - foresight.md
      - occbin.md
      - notebooks.md
      - teaching.md
      - own-lessons.md
      - presenting.md
      - files.md
      - publishing.md
      - sharing.md
      - troubleshooting.md
  - Explanation:
      - methods.md
      - projection.md
      - rounding-error.md
      - architecture.md
  - Reference:
      - library.md
      - mod-files.md
      - reference.md
      - performance.md
      - glossary.md
      - bibliography.md
