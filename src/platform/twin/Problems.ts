import { Predicate, type Schema, SchemaIssue } from "effect"

export interface Problem {
  readonly path: ReadonlyArray<string>
  readonly message: string
}

const formatIssues = SchemaIssue.makeFormatterStandardSchemaV1()

export const problemsOf = ({ issue }: Schema.SchemaError): ReadonlyArray<Problem> =>
  formatIssues(issue).issues.map(({ path = [], message }) => ({
    path: path.map((key) => String(Predicate.isObject(key) ? key.key : key)),
    message,
  }))

export const describeProblem = ({ path, message }: Problem): string => `${path.join(".")}: ${message}`
