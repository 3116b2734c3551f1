import fs from "node:fs"
import path from "node:path"
import { scratch } from "../support/command.ts"
import { owned } from "./lifetime.ts"

const SOUND = "Effect.andThen(handle(message), message.acknowledge)"
const BROKEN = "Effect.andThen(message.acknowledge, handle(message))"

/** A temporary copy of the built package that acknowledges each run before it stores it. */
export async function sabotagedCopyOf(root: string) {
  const copy = (await owned(scratch(), (made) => made[Symbol.dispose]())).path
  for (const part of ["package.json", "dist", "assets", "migrations", "policies"])
    fs.cpSync(path.join(root, part), path.join(copy, part), { recursive: true })
  fs.symlinkSync(path.join(root, "node_modules"), path.join(copy, "node_modules"))

  const listener = "dist/streams/SubscriptionsLive.js"
  const around = fs.readFileSync(path.join(copy, listener), "utf8").split(SOUND)
  if (around.length !== 2) throw new Error(`cannot sabotage: ${listener} must hold \`${SOUND}\` exactly once`)
  fs.writeFileSync(path.join(copy, listener), around.join(BROKEN))
  return copy
}
