import { once } from "node:events"
import { type ParsedMail, simpleParser } from "mailparser"
import { SMTPServer, type SMTPServerOptions } from "smtp-server"
import { freePort, until } from "./network.ts"

export const MAIL_FROM = "Grid alerts <grid@dso.example.org>"

export interface ReceivedMail extends ParsedMail {
  readonly recipient: string
  readonly wasEncrypted: boolean
}

const refusal = (reply: string | undefined) =>
  reply ? Object.assign(new Error(reply.slice(4)), { responseCode: Number(reply.slice(0, 3)) }) : undefined

/** A real SMTP server on loopback. Without a `key` and `cert` in `options` it offers no STARTTLS. */
export async function startMailServer(options: SMTPServerOptions = {}) {
  const state = {
    /** Those that it accepted. */
    mails: new Array<ReceivedMail>(),
    /** Every mail that it read, including those that it then refused. */
    attempts: new Array<ReceivedMail>(),
    logins: new Array<{
      user: string | null | undefined
      password: string | null | undefined
      wasEncrypted: boolean
    }>(),
    /** A reply such as "550 5.1.1 no such user", or undefined to accept. */
    refuseRecipient: (_address: string): string | undefined => undefined,
    refuseMail: (_mail: ReceivedMail): string | undefined => undefined,
  }
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    disableReverseLookup: true,
    disabledCommands: options.key ? [] : ["STARTTLS"],
    closeTimeout: 100,
    onAuth({ username, password }, { secure }, done) {
      state.logins.push({ user: username, password, wasEncrypted: secure })
      done(null, { user: username })
    },
    onRcptTo: ({ address }, _session, done) => done(refusal(state.refuseRecipient(address))),
    onData(stream, { envelope, secure }, done) {
      simpleParser(stream).then((parsed) => {
        const mail = {
          ...parsed,
          recipient: envelope.rcptTo.map(({ address }) => address).join(),
          wasEncrypted: secure,
        }
        state.attempts.push(mail)
        const error = refusal(state.refuseMail(mail))
        if (error === undefined) state.mails.push(mail)
        done(error)
      }, done)
    },
    ...options,
  })
  // A client that refuses the certificate, or is killed, shows here as an error.
  server.on("error", () => {})
  const port = await freePort()
  await once(server.listen(port, "127.0.0.1"), "listening")
  const url = `smtp://127.0.0.1:${port}`

  return Object.assign(state, {
    port,
    url,
    variables: { SMTP_URL: url, MAIL_FROM },
    /** Waits until the address has that many mails, and returns all that it has. */
    async inboxOf(address: string, count = 1) {
      const own = () => state.mails.filter(({ recipient }) => recipient === address)
      await until(`${count} mail(s) for ${address}`, () => own().length >= count)
      return own()
    },
    [Symbol.asyncDispose]: () => new Promise<void>((resolve) => server.close(resolve)),
  })
}
