// A command that runs in the test's process would take the developer's own DATABASE_URL or PORT over the test's.
for (const name of Object.keys(process.env))
  if (!/^(PATH|HOME|TMPDIR|CI|NO_COLOR|OPA_PATH|NODE_\w+|VITEST\w*)$/.test(name)) delete process.env[name]
