site_name: oirp_simpy
theme:
  name: readthedocs
  highlightjs: false
use_directory_urls: false
exclude_docs: "/*.py\n__pycache__/"
hooks: [docs/site_hooks.py]
validation:
  anchors: warn
  omitted_files: info
markdown_extensions: [tables, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            filters: ["!^_"]
            show_root_members_full_path: true
            merge_init_into_class: true
            heading_level: 3
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
