import { Effect } from "effect"
import { Argument, Command, Flag } from "effect/cli"
import { reportFailure } from "./Failure.ts"
import { file, optional, port } from "./Flags.ts"
import { migrateComponent } from "./Migrate.ts"
import { environment } from "./Settings.ts"

const commands = Effect.promise(() => import("../platform/catalogue/commands/index.ts"))

const run = <E, R>(use: (loaded: Effect.Success<typeof commands>) => Effect.Effect<unknown, E, R>) =>
  commands.pipe(Effect.flatMap(use), Effect.asVoid, reportFailure)

const toggle = (name: string, description: string): Flag.Flag<boolean> =>
  Flag.Boolean(name).pipe(Flag.withDescription(description), Flag.withDefault(false))

const patterns = (name: string, description: string): Flag.Flag<ReadonlyArray<string>> =>
  Flag.String(name).pipe(Flag.withMetavar("PATTERN"), Flag.withDescription(description), Flag.atLeast(0))

const paths = Argument.String("file").pipe(
  Argument.withDescription("A catalogue or governance file in YAML"),
  Argument.atLeast(1),
)
const filters = patterns("datasets", "+pattern includes and -pattern excludes; repeat it, or put spaces between them")
const output = optional(file("output", "Write there, and not to standard output"))

const serve = Command.make(
  "serve",
  { port: port("The port on HOST", 8001) },
  Effect.fnUntraced(function* (flags) {
    const { runCatalogueService } = yield* Effect.promise(() => import("../platform/catalogue/CatalogueService.ts"))
    return yield* runCatalogueService(yield* environment, flags.port)
  }, reportFailure),
).pipe(
  Command.withShortDescription("Run the catalogue"),
  Command.withDescription(
    [
      "Serve the catalogue and governed queries on HOST (127.0.0.1). It needs DATABASE_URL and CELINE_OIDC_BASE_URL,",
      "and for queries the policy service at POLICY_SERVICE_URL. docs/platform/catalogue.md has the rest.",
    ].join("\n  "),
  ),
)

const validate = Command.make("validate", { paths }, (given) => run((loaded) => loaded.validate(given.paths))).pipe(
  Command.withDescription("Check catalogue files, without a database"),
)

const importFiles = Command.make(
  "import",
  {
    paths,
    filters,
    isDryRun: toggle("dry-run", "Show what would change, and write nothing"),
    prunes: toggle("prune", "Delete selected entries that the files no longer have"),
    kept: patterns("keep", "Delete no entry that this fits"),
    schemaDirectory: Flag.String("schemas").pipe(
      Flag.withMetavar("DIR"),
      Flag.withDescription("Write each dataset's JSON Schema there"),
      optional,
    ),
  },
  (options) => run(({ importCatalogue }) => importCatalogue(options)),
).pipe(
  Command.withShortDescription("Make the catalogue match the files"),
  Command.withDescription(
    "Make the catalogue at DATABASE_URL match the files. Each dataset's table is checked, and entries whose table is gone are deleted.",
  ),
  Command.withExamples([
    {
      command: 'celine-grid catalogue import governance.yaml --datasets "+datasets.gold.* -*.experimental_*" --dry-run',
    },
  ]),
)

const governance = Command.make("governance", { paths, filters, output }, (options) =>
  run(({ exportGovernance }) => exportGovernance(options.paths, options)),
).pipe(Command.withDescription("From governance files, with defaults and patterns resolved"))

const openlineage = Command.make(
  "openlineage",
  {
    source: Argument.String("source").pipe(Argument.withDescription("A file of run events, or Marquez's URL")),
    filters,
    output,
    exposes: toggle("expose", "Mark the datasets as exposed"),
  },
  (options) => run(({ exportLineage }) => exportLineage(options.source, options)),
).pipe(
  Command.withDescription("From the governance facets of OpenLineage events"),
  Command.withExamples([
    { command: 'celine-grid catalogue export openlineage lineage.jsonl --datasets "+datasets.gold.*" --expose' },
  ]),
)

const exportFiles = Command.make("export").pipe(
  Command.withDescription("Write a catalogue file, to review and import"),
  Command.withSubcommands([governance, openlineage]),
)

const migrate = Command.make("migrate", {}, () => migrateComponent("catalogue")).pipe(
  Command.withDescription("Bring the catalogue's table at DATABASE_URL up to date, as serve and import do"),
)

export const catalogue = Command.make("catalogue").pipe(
  Command.withDescription("Publish datasets, and answer governed queries over them"),
  Command.withSubcommands([serve, importFiles, validate, exportFiles, migrate]),
)
