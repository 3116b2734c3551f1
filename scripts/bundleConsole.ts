import fs from "node:fs"
import path from "node:path"
import { fileURLToPath } from "node:url"
import { build } from "esbuild"

const licenceOf = (directory: string): string => {
  const file = fs.readdirSync(directory).find((name) => /^licen[cs]e/i.test(name))
  if (file === undefined) throw new Error(`${directory} is bundled into the console, but has no licence file`)
  return `${path.relative("node_modules", directory)}\n\n${fs.readFileSync(path.join(directory, file), "utf8")}`
}

/** The page's script and styles, MapLibre's worker, and the licences of the packages that are in them. */
export async function bundleConsole(outdir: string): Promise<void> {
  const { metafile } = await build({
    entryPoints: ["src/console/main.tsx", { in: "src/console/styles/main.css", out: "main" }],
    entryNames: "[name]",
    outdir,
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2023",
    legalComments: "none",
    metafile: true,
  })
  fs.cpSync(fileURLToPath(import.meta.resolve("maplibre-gl/dist/maplibre-gl-worker.mjs")), `${outdir}/map-worker.js`)
  fs.cpSync("src/console/icon.svg", `${outdir}/icon.svg`)

  const packages = Object.keys(metafile.inputs).flatMap(
    (input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? [],
  )
  fs.writeFileSync(`${outdir}/licences.txt`, [...new Set(packages)].sort().map(licenceOf).join("\n\n"))
}
