// Preloaded into the tests' processes and threads, each of which imports about a thousand modules. The same files are
// loaded, in about two thirds of the time. It is JavaScript because loading the type stripper would cost part of that.
import module from "node:module"
import path from "node:path"

module.enableCompileCache(path.resolve(import.meta.dirname, "../../node_modules/.cache/compiled"))
// Node writes the cache as it exits, but most of these are killed.
setInterval(() => module.flushCompileCache(), 1000).unref()

// Node resolves an import again for each file that has it, although the answer depends only on the file's directory.
const resolved = new Map()
module.registerHooks({
  resolve(specifier, context, resolve) {
    const key = [path.dirname(context.parentURL ?? ""), specifier, ...context.conditions].join("\n")
    if (!resolved.has(key)) resolved.set(key, { ...resolve(specifier, context), shortCircuit: true })
    return resolved.get(key)
  },
})
