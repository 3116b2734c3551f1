import { readFile } from "node:fs/promises"
import { Effect } from "effect"
import type { GridConfig } from "../layers/config/GridConfig.ts"
import { DEFAULT_APP_URL } from "../layers/config/Variables.ts"
import { tryServer } from "../layers/smtp/MailerSmtp.ts"
import type { SmtpConfig, SmtpServer } from "../layers/smtp/SmtpSettings.ts"
import { adviceOn, examine, type Finding, ok, warn } from "./Finding.ts"

const advise = ({ isImplicitTls, login }: SmtpServer, problem: string): string => {
  if (/altnames/i.test(problem)) return "Its certificate is for another name. Put that name in SMTP_URL."
  if (/has expired/i.test(problem)) return "Have the mail server's certificate renewed."
  if (/certificate|self.signed/i.test(problem))
    return "If a private authority signed its certificate, name that authority's PEM file in SMTP_CA_CERTS."
  if (isImplicitTls && /wrong version number|packet length|EPROTO/i.test(problem))
    return "That port does not begin with TLS. In SMTP_URL, use smtp:// for it, or the port for smtps://, usually 465."
  if (login && problem.includes("STARTTLS"))
    return "It offers no STARTTLS, and the password is never sent in clear. In SMTP_URL, use a port that does, usually 587, or smtps://, or no login."
  if (login && /answered (454|5\d\d)/.test(problem))
    return "It refuses the login. Check the user and the password in SMTP_URL, which must be percent-encoded, and that the account may use SMTP."
  if (problem.includes("server answered")) return "It refuses this machine. Ask whoever runs it to allow this address."
  const general = adviceOn(problem, { address: "SMTP_URL", trust: "SMTP_CA_CERTS" })
  // A server that waits for TLS sends no greeting.
  return !isImplicitTls && /no answer|greeting/i.test(problem)
    ? `${general} If that port begins with TLS, as 465 does, use smtps://.`
    : general
}

/** Whether a connection gets TLS where nothing demands it, which depends on the server's offer of STARTTLS. */
const getsTls = Effect.fnUntraced(function* ({ server: { host, port }, caFile }: SmtpConfig) {
  const { default: SmtpConnection } = yield* Effect.promise(() => import("nodemailer/lib/smtp-connection"))
  const tls = caFile === undefined ? {} : { ca: yield* Effect.tryPromise(() => readFile(caFile)) }
  const connection = new SmtpConnection({ host, port, secure: false, tls })
  return yield* Effect.callback<boolean, Error>((resume) => {
    connection.on("error", (error: Error) => resume(Effect.fail(error)))
    connection.connect((error) => resume(error ? Effect.fail(error) : Effect.succeed(connection.secure)))
  }).pipe(Effect.ensuring(Effect.sync(() => connection.close())))
})

/** Connects and logs in as a mail would, and sends nothing. */
export const checkMail = (config: SmtpConfig): Effect.Effect<ReadonlyArray<Finding>> => {
  const { host, port, isImplicitTls, login } = config.server
  const subject = `mail server at ${host}:${port}`
  const inspect = Effect.gen(function* () {
    yield* tryServer(config)
    if (isImplicitTls || login !== undefined || (yield* getsTls(config)))
      return [ok(subject, `it accepts ${login ? "the login" : "a connection"} over TLS; nothing was sent`)]
    return [
      warn(
        subject,
        "it accepts a connection but offers no STARTTLS, so mail and its links would travel unencrypted",
        "Switch STARTTLS on there, or use smtps:// in SMTP_URL, unless you trust the network in between.",
      ),
    ]
  })
  return examine(subject, inspect, (problem) => advise(config.server, problem))
}

export const checkLinks = ({ alerts: { appUrl } }: GridConfig): ReadonlyArray<Finding> =>
  appUrl === DEFAULT_APP_URL
    ? [
        warn(
          "links",
          `PUBLIC_APP_URL is still its default, so links in messages begin with ${appUrl}`,
          "Set it to the address at which people open the console or the frontend.",
        ),
      ]
    : []
