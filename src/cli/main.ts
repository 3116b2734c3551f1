#!/usr/bin/env node
// Nothing is imported above this: the process may be about to start again.

// On a large machine V8 gives itself 128 MB for young objects and lets old garbage pile up fourfold. These keep
// the service about 130 MB smaller under load. The first takes effect only at start-up.
const HEAP_FLAGS = ["--max-semi-space-size=16", "--heap-growing-percent=50"]

const isSized = /semi[-_]space/.test(`${process.execArgv.join(" ")} ${process.env.NODE_OPTIONS ?? ""}`)
// execve keeps the process id and standard streams, but would cut a supervisor's IPC channel.
if (!isSized && process.send === undefined) {
  try {
    process.execve?.(process.execPath, [process.execPath, ...HEAP_FLAGS, ...process.execArgv, ...process.argv.slice(1)])
  } catch {
    // Windows and the permission model refuse it. The service works all the same.
  }
}

await import("./Root.ts")
