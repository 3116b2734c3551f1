# The twin's modules, unless your own config/modules.yaml lists others. docs/platform/twin.md has the format.
modules:
  - name: grid
    version: "^1.0.0"
    import: celine.dt.modules.grid.module:module
  - name: my-module
    version: ">=1.0.0"
    import: celine.dt.modules.my_module.module:module
    enabled: true
