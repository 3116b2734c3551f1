# The governance of the example module's data. A dataset of the same name in your catalogue takes its place.
defaults:
  expose: true
  access_level: open
  tags: [example, synthetic]

sources:
  consumption:
    table: twin_example.consumption
    title: Invented consumption of an energy community
  generation:
    table: twin_example.generation
    title: Invented solar generation of an energy community
