import { unescape } from "node:querystring"
import { Redacted } from "effect"

const TLS_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const

export interface DatabaseUrl {
  readonly url: Redacted.Redacted
  /** libpq's modes, and its default. Only the last two check the server's certificate. */
  readonly tlsMode: (typeof TLS_MODES)[number]
  readonly rootCertificateFile: string | undefined
}

// SQLAlchemy takes `#`, `/` and `?` unescaped in a password, which a URL parser does not.
const SQLALCHEMY_URL = /^postgres(?:ql)?(?:\+\w+)?:\/\/(?:(?<user>[^:/]*)(?::(?<password>.*))?@)?(?<rest>[^@]*)$/s

/** Reads a libpq URL, or SQLAlchemy's with its driver name and asyncpg's `ssl` parameter. */
export const parseDatabaseUrl = (text: string): DatabaseUrl | undefined => {
  const { user, password, rest } = SQLALCHEMY_URL.exec(text)?.groups ?? {}
  if (rest === undefined || !URL.canParse(`postgresql://${rest}`)) return undefined
  const url = new URL(`postgresql://${rest}`)
  const { searchParams } = url
  const mode = searchParams.get("sslmode") ?? searchParams.get("ssl") ?? "prefer"
  const tlsMode = TLS_MODES.find((known) => known === mode)
  if (tlsMode === undefined) return undefined
  // Credentials go in query parameters, because the URL of a Unix socket has no host for `user:password@` to precede.
  if (user) searchParams.set("user", unescape(user))
  if (password) searchParams.set("password", unescape(password))
  return {
    url: Redacted.make(url.href),
    tlsMode,
    rootCertificateFile: searchParams.get("sslrootcert") ?? undefined,
  }
}
