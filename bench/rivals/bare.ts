// The limit: Node's own server, sending one file's bytes and doing nothing else.
import fs from "node:fs"
import { createServer } from "node:http"

const [port, file = ""] = process.argv.slice(2)
const bytes = fs.readFileSync(file)
const headers = { "content-type": "application/json", "content-length": bytes.length }
createServer((_, response) => response.writeHead(200, headers).end(bytes)).listen(Number(port), "127.0.0.1")
