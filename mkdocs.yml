site_name: ndtstats
site_description: How reliable an inspection is, and what it may have missed
# Plain file names, so that the built site also opens from a folder.
use_directory_urls: false

theme:
  name: material
  font: false
  logo: figures/icon.svg
  favicon: figures/icon.svg
  palette: { primary: white, accent: blue }
  features: [navigation.indexes, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_", "!^(title|facts)$"]
            heading_level: 3
            group_by_category: false
            members_order: alphabetical
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false

validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }

nav:
  - Start here: README.md
  - Tutorials:
      - From a spreadsheet to a report: tutorials/first-report.md
      - Simulate an inspection: tutorials/model-assisted-pod.md
      - Rank the parameters: tutorials/ranking.md
      - Assess a vessel: tutorials/vessel-assessment.md
  - Questions:
      - Which analysis and which bound do I need?: choosing.md
      - What does this warning mean?: warnings.md
      - How do I use the app?: app.md
      - How should my table look?: tables.md
      - What do I get back?: results.md
      - Why does my old tool differ?: migrating.md
      - Glossary: glossary.md
  - Commands: commands.md
  - Study files:
      - study-file/README.md
      - study-file/pod.md
      - study-file/sizing.md
      - study-file/simulation.md
      - study-file/surrogate.md
      - study-file/calibration.md
      - study-file/sensitivity.md
      - study-file/flaws.md
      - study-file/risk.md
      - study-file/sampling.md
      - study-file/ageing.md
  - Python:
      - python/README.md
      - POD curves: python/pod.md
      - Simulation: python/uncertainty.md
      - Vessel flaws: python/flaws.md
      - Risk, tubes and ageing: python/reliability.md
      - Studies, reports and tables: python/workflow.md
  - Methods:
      - methods/pod-curves.md
      - methods/qualification.md
      - methods/berens.md
      - methods/groups.md
      - methods/kernel-and-quantile.md
      - methods/noise.md
      - methods/sizing.md
      - methods/simulation.md
      - methods/signal-models.md
      - methods/simulated-pod.md
      - methods/surrogates.md
      - methods/ranking.md
      - methods/flaws.md
      - methods/failure-risk.md
      - methods/tube-sampling.md
      - methods/ageing.md
      - methods/running.md
      - Sources: sources.md
  - Evidence:
      - Validation: validation.md
      - validation/ageing.md
      - validation/berens_coverage.md
      - validation/bobbin.md
      - validation/flaws.md
      - validation/groups.md
      - validation/noise.md
      - validation/nonparametric_coverage.md
      - validation/ranking.md
      - validation/rare_misses.md
      - validation/risk.md
      - validation/risk_rare_misses.md
      - validation/simulated_pod.md
      - validation/sizing.md
      - validation/surrogates.md
      - validation/tables.md
      - validation/tubes.md
      - Benchmarks: benchmarks.md
  - Changing the code: architecture.md
