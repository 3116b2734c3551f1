export { exportGovernance, exportLineage } from "./Export.ts"
export { validate, importCatalogue } from "./Import.ts"
