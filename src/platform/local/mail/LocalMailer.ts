// The mailer of `local`. Every mail ends in the store, after the mail server has accepted it if there is one.
import { Effect, Layer } from "effect"
import * as MailerSmtp from "../../../layers/smtp/MailerSmtp.ts"
import type { SmtpConfig } from "../../../layers/smtp/SmtpSettings.ts"
import { explain } from "../../../lib/Explain.ts"
import { DeliveryError } from "../../../services/alerts/Delivery.ts"
import { Mailer } from "../../../services/alerts/Mailer.ts"
import type { MailStore } from "./MailStore.ts"

const storingOnly = (store: MailStore["Service"]): Mailer["Service"] => ({
  domain: "localhost",
  concurrency: 1,
  send: (mail) =>
    Effect.catchTag(store.keep(mail), "StorageError", ({ message }) => new DeliveryError({ message, retryable: true })),
})

const keepingCopies = (store: MailStore["Service"], smtp: Mailer["Service"]): Mailer["Service"] => ({
  ...smtp,
  send: (mail) =>
    Effect.andThen(
      smtp.send(mail),
      // To fail now would send the mail a second time.
      Effect.catch(store.keep(mail), (error) =>
        Effect.logWarning("The mail was sent, but the mailbox has no copy of it", explain(error)),
      ),
    ),
})

export const layer = (store: MailStore["Service"], smtp: SmtpConfig | undefined): Layer.Layer<Mailer> =>
  smtp === undefined
    ? Layer.succeed(Mailer, storingOnly(store))
    : Layer.effect(
        Mailer,
        Mailer.useSync((server) => keepingCopies(store, server)),
      ).pipe(Layer.provide(MailerSmtp.layer(smtp)))
