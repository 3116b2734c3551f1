# What the pipeline's tables are, and who may have them. Copy it, and pass the copy to --governance.
defaults:
  access_level: internal
  access_requirements: partner
  classification: green
  ownership:
    - name: dso
      type: DATA_OWNER
  retention_days: 365
  source_system: celine-grid
  tags: [grid]
  dcat:
    themes: [http://publications.europa.eu/resource/authority/data-theme/ENER]
    language_uris: [http://publications.europa.eu/resource/authority/language/ENG]
    accrual_periodicity: http://publications.europa.eu/resource/authority/frequency/DAILY
  dataspace:
    # Each table holds every operator's rows, and the dataspace knows no operators.
    expose: false
    odrl_action: use
    purpose: [grid-resilience]

sources:
  datasets.staging.*:
    access_level: restricted
  datasets.silver.*:
    access_level: restricted
  datasets.gold.shapes:
    expose: true
    title: Lines and substations
    description: Each segment and substation, with its geometry and tiles.
    tags: [topology, geo]
  datasets.gold.fragments:
    expose: true
    title: Line fragments
    description: Each line feature as it was read, with its length and tree exposure.
    tags: [topology, geo]
  datasets.gold.tiles:
    expose: true
    title: Map tiles
    description: The 5 km squares that hold any shape.
    tags: [geo]
  datasets.gold.ratings:
    expose: true
    title: Risk of each fragment
    description: Wind and heat levels by day, 8-hour window and nowcast. A null level is unknown, not calm.
    attribution: Weather data by Open-Meteo.com
    tags: [risk, wind, heat]
  datasets.gold.risks:
    expose: true
    title: Segments at risk
    description: Segments at WARNING or ALERT, each with the values of its worst fragment.
    attribution: Weather data by Open-Meteo.com
    tags: [risk, wind, heat]
  datasets.gold.trendline:
    expose: true
    title: Daily share of segments at risk
    description: How many segments are at each level, for each day that has any risk.
    attribution: Weather data by Open-Meteo.com
    tags: [risk, wind, heat]
  datasets.gold.fragment_risks:
    expose: true
    title: Fragments with their risk
    description: Each rating beside its line's names, length and geometry.
    attribution: Weather data by Open-Meteo.com
    tags: [risk, geo]
  datasets.gold.tree_strike_spans:
    expose: true
    title: Spans under trees
    description: Overhead spans that trees could fall on.
    tags: [topology, geo]
  datasets.gold.forecasts:
    expose: true
    title: Weather behind the ratings
    description: The daily maxima and the limits by which each hazard was last rated.
    attribution: Weather data by Open-Meteo.com
    tags: [weather]
  datasets.gold.runs:
    expose: true
    title: Latest runs
    description: When each network was last rated, its size, and the run's notes.
