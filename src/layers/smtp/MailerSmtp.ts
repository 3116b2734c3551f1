import { readFile } from "node:fs/promises"
import { DateTime, Effect, Layer, Predicate, Redacted } from "effect"
import type { SendMailOptions, Transporter } from "nodemailer"
import { DeliveryError } from "../../services/alerts/Delivery.ts"
import { type Mail, Mailer, MailTooLarge, MAP_CONTENT_ID } from "../../services/alerts/Mailer.ts"
import type { SmtpConfig } from "./SmtpSettings.ts"

const TIME_LIMIT = "60 seconds"
const CONNECT_MILLIS = 15_000

/** Each mail has a connection of its own, and reads the authorities again, so a renewed file needs no restart. */
const transportOf = async ({ server, caFile }: SmtpConfig): Promise<Transporter> => {
  const { createTransport } = await import("nodemailer")
  const { host, port, isImplicitTls, login } = server
  return createTransport({
    host,
    port,
    secure: isImplicitTls,
    // Without this, a server that offers no STARTTLS, or someone who hides the offer, would get the password in clear.
    requireTLS: login !== undefined,
    tls: {
      rejectUnauthorized: true,
      minVersion: "TLSv1.2",
      ...(caFile !== undefined && { ca: await readFile(caFile) }),
    },
    ...(login && { auth: { user: login.user, pass: Redacted.value(login.password) }, forceAuth: true }),
    connectionTimeout: CONNECT_MILLIS,
    dnsTimeout: CONNECT_MILLIS,
    disableFileAccess: true,
    disableUrlAccess: true,
  })
}

/** A failure with the server's own reply, where it gave one. */
const failureOf = (error: unknown, { server }: SmtpConfig, to?: string): DeliveryError | MailTooLarge => {
  const field = (name: string): unknown => (Predicate.hasProperty(error, name) ? error[name] : undefined)
  const [code, status, reply] = [field("code"), Number(field("responseCode")), field("response")]
  const cause =
    Predicate.isString(reply) && code !== "ETLS"
      ? `the mail server answered ${reply}`
      : `the mail server was not reached: ${String(field("message"))}`
  const password = server.login && Redacted.value(server.login.password)
  const told = (password ? cause.replaceAll(password, "…") : cause).replace(/\s+/g, " ")
  const message = to === undefined ? told : `${to}: ${told}`
  // nodemailer itself refuses a mail that is over the size which the server has announced.
  if (status === 552 || /size larger than allowed|\b5\.3\.4\b/i.test(told)) return new MailTooLarge({ message })
  // A connection that cannot be secured is not a refusal of this mail, and may be put right.
  return new DeliveryError({ message, retryable: code === "ETLS" || !(status >= 500) })
}

const optionsOf = (mail: Mail, { from }: SmtpConfig): SendMailOptions => ({
  from: { name: from.name, address: from.address },
  to: { name: "", address: mail.to },
  messageId: mail.messageId,
  ...(mail.follows !== undefined && { inReplyTo: mail.follows, references: mail.follows }),
  date: DateTime.toDateUtc(mail.date),
  subject: mail.subject,
  text: mail.text,
  html: mail.html,
  // The first two keep out-of-office replies away.
  headers: { "Auto-Submitted": "auto-generated", "X-Auto-Response-Suppress": "All", "Content-Language": mail.language },
  attachments: [
    ...(mail.map ? [{ filename: "map.png", content: Buffer.from(mail.map), cid: MAP_CONTENT_ID }] : []),
    ...(mail.csv ? [{ ...mail.csv, contentType: "text/csv; charset=utf-8" }] : []),
  ],
})

const send = (config: SmtpConfig, mail: Mail): Effect.Effect<void, DeliveryError | MailTooLarge> =>
  Effect.tryPromise({
    try: async (signal) => {
      await (await transportOf(config)).sendMail({ ...optionsOf(mail, config), signal })
    },
    catch: (error) => failureOf(error, config, mail.to),
  }).pipe(
    Effect.timeoutOrElse({
      duration: TIME_LIMIT,
      orElse: () =>
        new DeliveryError({ message: `${mail.to}: the mail server did not answer in ${TIME_LIMIT}`, retryable: true }),
    }),
    Effect.withSpan("Mailer.send", {
      kind: "client",
      attributes: { "server.address": config.server.host, "server.port": config.server.port },
    }),
  )

/** Connects, secures the connection and logs in as a mail would, and sends nothing. */
export const tryServer = (config: SmtpConfig): Effect.Effect<void, DeliveryError | MailTooLarge> =>
  Effect.tryPromise({
    try: async () => {
      await (await transportOf(config)).verify()
    },
    catch: (error) => failureOf(error, config),
  })

/** Without a configuration, the service sends no mail of its own. */
export const layer = (config: SmtpConfig | undefined): Layer.Layer<Mailer> =>
  Layer.succeed(Mailer, {
    domain: config?.from.domain,
    concurrency: config?.concurrency ?? 1,
    send: (mail) =>
      config
        ? send(config, mail)
        : Effect.fail(new DeliveryError({ message: "SMTP_URL is not set", retryable: false })),
  })
