import fs from "node:fs"
import path from "node:path"
import { chromium } from "playwright-core"

/** The machine's own Chromium: CHROMIUM_PATH, or the first on PATH. */
export function launchBrowser() {
  const onPath = (process.env.PATH ?? "")
    .split(path.delimiter)
    .flatMap((directory) => ["chromium", "google-chrome"].map((name) => path.join(directory, name)))
  const executablePath = process.env.CHROMIUM_PATH ?? onPath.find((candidate) => fs.existsSync(candidate))
  if (executablePath === undefined) throw new Error("Install Chromium, or set CHROMIUM_PATH")
  return chromium.launch({
    executablePath,
    args: ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  })
}
