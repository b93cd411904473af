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
  - The dashboard: [report.md, exploring.md, teaching.md, presenting.md, publishing.md, files.md, sharing.md, troubleshooting.md]
  - Models: [mod-files.md, projects.md, policy.md]
  - Python: [library.md, notebooks.md, reference.md]
  - Inside: [methods.md, projection.md, foresight.md, performance.md, architecture.md]
