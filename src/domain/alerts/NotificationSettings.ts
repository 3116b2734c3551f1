import { Schema, SchemaTransformation } from "effect"
import { Language } from "../Locale.ts"
import { text } from "../Text.ts"

export const NotificationSettings = Schema.Struct({
  user_id: Schema.String,
  email_recipients: Schema.NullOr(Schema.String),
  webhook_url: Schema.NullOr(Schema.String),
  /** Present, and never stored, if `webhook_url` looks like a chat's. It says what to do instead. */
  webhook_advice: Schema.optionalKey(Schema.String),
  /** Of messages. Null means the user's locale. */
  language: Schema.optionalKey(Schema.NullOr(Language)),
  updated_at: Schema.String,
}).annotate({ identifier: "NotificationSettings" })
export type NotificationSettings = typeof NotificationSettings.Type

/** The settings, with what the user's token last said of them. An alert goes out without a request, and needs that. */
export const StoredSettings = Schema.Struct({
  ...NotificationSettings.fields,
  locale: Schema.optionalKey(Schema.NullOr(Schema.String)),
  email: Schema.optionalKey(Schema.NullOr(Schema.String)),
})
export type StoredSettings = typeof StoredSettings.Type

export type SettingsChanges = Partial<Omit<StoredSettings, "user_id" | "updated_at" | "webhook_advice">>

// The URL parser alone is too lenient: it accepts `https:example.org` and drops line breaks.
const isWebUrl = (url: string): boolean => /^https?:\/\/[^\s/][^\s\p{Cc}]*$/iu.test(url) && URL.canParse(url)

/** An http or https URL, or blank for none. Surrounding spaces are trimmed. */
export const WebhookUrl = text(2048)
  .check(
    Schema.makeFilter((url: string) => url.trim() === "" || isWebUrl(url.trim()) || "must be an http or https URL"),
  )
  .pipe(Schema.decodeTo(Schema.String, SchemaTransformation.trim()))
