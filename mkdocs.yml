# `make site` builds the manual into build/site. docs/make_site.py chooses its files and their order.
site_name: pyasr
site_dir: build/site
use_directory_urls: false
strict: true
hooks: [docs/make_site.py]

theme:
  name: mkdocs
  navigation_depth: 3
  highlightjs: false # It would be loaded from another site.

validation:
  absolute_links: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_labels: false
            show_if_no_docstring: true
            show_signature_annotations: true
            separate_signature: true
            members_order: source
            filters: ["!^_"]
