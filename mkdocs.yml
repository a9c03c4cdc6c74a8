site_name: powerace-ev
site_dir: build/site
use_directory_urls: false  # So that the built site opens from a folder, with no server.
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # It would be fetched from the web.
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_", "!^model_"]
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - Guides:
      - guides/smart-charging.md
      - guides/avalanche.md
      - guides/grid-fees.md
      - guides/weather-years.md
      - guides/profiles.md
      - guides/own-rule.md
      - guides/another-country.md
      - guides/hosting.md
      - guides/building.md
      - guides/site-peak.md
      - guides/measured-year.md
      - guides/app.md
      - guides/tutorial.md
  - Explanation:
      - explanation/model.md
      - explanation/controls.md
      - explanation/v2g.md
      - explanation/drivers.md
      - explanation/costs.md
      - explanation/market.md
      - explanation/plan-2030.md
      - explanation/weather.md
      - explanation/households.md
      - explanation/streets.md
      - explanation/flexibility.md
      - explanation/sites.md
      - explanation/validation.md
      - explanation/speed.md
  - Reference:
      - reference/scenarios.md
      - reference/scenario-keys.md
      - reference/results.md
      - reference/report.md
      - reference/sweeps.md
      - reference/input-files.md
      - reference/series.md
      - reference/market-data.md
      - reference/networks.md
      - reference/flex.md
      - reference/sites.md
      - reference/experiments.md
      - reference/python.md
      - reference/api.md
  - glossary.md
  - upgrading.md
  - architecture.md
