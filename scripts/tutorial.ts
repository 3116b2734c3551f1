// Follows docs/platform/modules.md in a folder where the package is installed.
import assert from "node:assert"
import fs from "node:fs"
import path from "node:path"

const PAGE = path.resolve(import.meta.dirname, "../docs/platform/modules.md")

const blocks = [...fs.readFileSync(PAGE, "utf8").matchAll(/^```(\w+)\n(.*?)^```/gms)].map(
  ([, language = "", text = ""]) => ({ language, text }),
)

/** Each block that names a file in its first line. Returns their names. */
export function writeTutorialFiles(folder: string): Array<string> {
  return blocks.flatMap(({ text }) => {
    const [, name] = /^(?:#|\/\/) (\S+)\n/.exec(text) ?? []
    if (name === undefined) return []
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true })
    fs.writeFileSync(path.join(folder, name), text)
    return [name]
  })
}

/** Each shell block must succeed, and print at least the JSON that follows it. */
export function runTutorialCommands(twinUrl: string, shell: (command: string) => string): void {
  let compared = 0
  for (const [index, { language, text }] of blocks.entries()) {
    if (language !== "sh") continue
    const output = shell(text.replaceAll("http://127.0.0.1:8002", twinUrl))
    const next = blocks[index + 1]
    if (next?.language !== "json") continue
    assert.partialDeepStrictEqual(JSON.parse(output), JSON.parse(next.text))
    compared++
  }
  assert.ok(compared > 0, "the tutorial shows no reply")
}
