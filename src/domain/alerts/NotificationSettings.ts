import { Schema, SchemaTransformation } from "effect"
import { text } from "../Text.ts"

export const NotificationSettings = Schema.Struct({
  user_id: Schema.String,
  email_recipients: Schema.NullOr(Schema.String),
  webhook_url: Schema.NullOr(Schema.String),
  updated_at: Schema.String,
}).annotate({ identifier: "NotificationSettings" })
export type NotificationSettings = typeof NotificationSettings.Type

export type SettingsChanges = Partial<Pick<NotificationSettings, "email_recipients" | "webhook_url">>

// The URL parser alone is too lenient: it accepts `https:example.org` and drops line breaks.
const isWebUrl = (url: string): boolean => /^https?:\/\/[^\s/][^\s\p{Cc}]*$/iu.test(url) && URL.canParse(url)

/** An http or https URL, or blank for none. Surrounding spaces are trimmed. */
export const WebhookUrl = text(2048)
  .check(
    Schema.makeFilter((url: string) => url.trim() === "" || isWebUrl(url.trim()) || "must be an http or https URL"),
  )
  .pipe(Schema.decodeTo(Schema.String, SchemaTransformation.trim()))
