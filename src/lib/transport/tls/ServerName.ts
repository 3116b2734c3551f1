/** The ClientHello, once complete. It may span several records, and its 4-byte header gives its length. */
const helloIn = (bytes: Buffer): Buffer | undefined => {
  const parts: Array<Buffer> = []
  for (let at = 0; at + 5 <= bytes.length; at += 5 + bytes.readUInt16BE(at + 3))
    parts.push(bytes.subarray(at + 5, at + 5 + bytes.readUInt16BE(at + 3)))
  const hello = Buffer.concat(parts)
  return hello.length >= 4 && hello.length >= 4 + hello.readUIntBE(1, 3) ? hello : undefined
}

const HANDSHAKE = 22
const SERVER_NAME = 0

/**
 * The SNI name in a client's first bytes (RFC 8446, section 4.1.2), or undefined until enough have arrived. It is empty
 * if there is no name, or if the bytes are not a ClientHello, which the handshake will then refuse.
 */
export const serverNameIn = (bytes: Buffer): string | undefined => {
  if (bytes.length > 0 && bytes[0] !== HANDSHAKE) return ""
  const hello = helloIn(bytes)
  if (hello === undefined) return undefined
  const after = (at: number, lengthBytes: number): number =>
    at + lengthBytes <= hello.length ? at + lengthBytes + hello.readUIntBE(at, lengthBytes) : Infinity
  // Past the header, version and random come the session id, the ciphers and the compression methods.
  for (let at = after(after(after(38, 1), 2), 1) + 2; at + 4 <= hello.length; at = after(at + 2, 2)) {
    if (hello.readUInt16BE(at) === SERVER_NAME)
      return hello
        .subarray(at + 9, after(at + 7, 2))
        .toString("latin1")
        .toLowerCase()
  }
  return ""
}

/** `www.example.org`, then `*.example.org`, then `*.org`, then no name at all. */
export const namesMatching = (serverName: string): ReadonlyArray<string> => {
  const labels = serverName.split(".").slice(-32)
  return [serverName, ...labels.slice(1).map((_, index) => ["*", ...labels.slice(index + 1)].join(".")), ""]
}
