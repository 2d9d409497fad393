site_name: surrogate-cec
site_description: Many-objective optimisation of energy systems, screened on surrogates and verified on the simulator
site_dir: build/manual
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  font: false # nothing is loaded from another host
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: teal }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: teal }

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2
      # The same anchors as where the Markdown is read directly.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., simulators]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warnings: false } # tests/test_docstrings.py checks the sections
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            members_order: alphabetical
            filters: ["!^_"]

nav:
  - Start: README.md
  - Tutorials:
      - A house: tutorials/house.md
      - A community: tutorials/community.md
      - Your own simulator: tutorials/simulator.md
      - "A real program: ngspice": tutorials/ngspice.md
  - How to:
      - Use the app: app.md
      - Read your own data: own-data.md
      - Plan for outages: systems/resilience.md
      - Let the years differ: systems/years.md
      - State a problem: problems.md
      - Connect a simulator: own-simulator.md
      - Run a study: studies.md
      - Run in parallel: clusters.md
      - Choose a design: choosing.md
      - Ask a question: refining.md
      - Train a surrogate: surrogates.md
      - Learn a surrogate: learning.md
      - Plug into other tools: plug-ins.md
  - Reference:
      - A site: systems/site.md
      - Devices: systems/devices.md
      - Reports: reports.md
      - Strategies: strategies.md
      - Formats and compatibility: formats.md
      - surrogate_cec: api/surrogate_cec.md
      - cec_simulators: api/cec_simulators.md
  - Background:
      - The hybrid search: hybrid.md
      - Dispatch: systems/dispatch.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
  - The papers' systems:
      - Overview: systems/README.md
      - The papers: papers.md
      - microgrid: systems/microgrid.md
      - Generated inputs: systems/generated-inputs.md
      - Siting: systems/siting.md
      - The thesis's results: systems/thesis-results.md
      - building: systems/building.md
      - community: systems/community.md
      - households: systems/households.md
      - neighbourhood: systems/neighbourhood.md
