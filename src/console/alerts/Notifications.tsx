import { Effect } from "effect"
import { Atom } from "effect/reactivity"
import type { VNode } from "preact"
import type { NotificationSettings, SettingsChanges } from "../../domain/alerts/NotificationSettings.ts"
import { Language } from "../../domain/Locale.ts"
import { call } from "../api/Client.ts"
import { change, notificationSettings, settingsEdits } from "../state/Alerts.ts"
import { registry, valueIn } from "../state/Atoms.ts"
import { useAction, useAtom } from "../state/Hooks.ts"
import { me } from "../state/Live.ts"
import { networkOf } from "../state/Location.ts"
import { Await } from "../ui/Await.tsx"
import { Button } from "../ui/Button.tsx"
import { Card } from "../ui/Card.tsx"
import { Field, Refusal } from "../ui/Field.tsx"
import { Note } from "../ui/Note.tsx"
import { RecipientsField } from "./RecipientsField.tsx"
import { WebhookSecret } from "./WebhookSecret.tsx"

const LANGUAGES: Readonly<Record<Language, string>> = { en: "English", it: "Italian" }

function SettingsForm({ stored }: { readonly stored: NotificationSettings }): VNode {
  const edits = useAtom(settingsEdits)
  const action = useAction<string>()
  const { email_recipients, webhook_url, language } = { ...stored, ...edits }
  const edit = (changes: SettingsChanges): void => registry.set(settingsEdits, { ...edits, ...changes })

  // Clear the edits once the saved values have reloaded, unless the user has typed more since.
  const save = change(call(({ alerts }) => alerts.updateSettings({ payload: edits }))).pipe(
    Effect.andThen(Atom.getResult(notificationSettings, { suspendOnWaiting: true })),
    Effect.andThen(Atom.update(settingsEdits, (latest) => (latest === edits ? {} : latest))),
  )
  const test = Effect.flatMap(Atom.getResult(me), (identity) =>
    change(call(({ notices }) => notices.sendTest({ query: { network_id: networkOf(identity) } }))),
  )
  const submit = (event: Event): void => {
    event.preventDefault()
    action.run(Effect.as(save, "Saved."))
  }
  // Save first, so that the test uses the values in the form.
  const sendTest = (): void =>
    action.run(Effect.as(Effect.andThen(save, test), "Saved, and a test is on its way. The history shows how it goes."))

  return (
    <form onSubmit={submit} noValidate>
      <RecipientsField
        label="Default recipients"
        hint="For rules that name no recipients. If this is blank too, their alerts go to you."
        error={action.problem?.about("email_recipients")}
        value={email_recipients}
        stored={stored.email_recipients}
        onChange={(value) => edit({ email_recipients: value })}
      />
      <Field
        label="Language of messages"
        hint="Automatic follows your account, or else your browser."
        error={action.problem?.about("language")}
      >
        {(control) => (
          <select
            {...control}
            value={language ?? ""}
            onChange={({ currentTarget: { value } }) =>
              edit({ language: Language.literals.find((known) => known === value) ?? null })
            }
          >
            <option value="">Automatic</option>
            {Language.literals.map((known) => (
              <option key={known} value={known}>
                {LANGUAGES[known]}
              </option>
            ))}
          </select>
        )}
      </Field>
      <Field
        label="Webhook URL"
        hint="For a program of your own, which gets each message as signed JSON. Add a chat or a pager under Destinations."
        error={action.problem?.about("webhook_url")}
      >
        {(control) => (
          <input
            {...control}
            type="url"
            value={webhook_url ?? ""}
            onInput={(event) => edit({ webhook_url: event.currentTarget.value || null })}
          />
        )}
      </Field>
      {stored.webhook_advice && webhook_url === stored.webhook_url && (
        <Note tone="warning">{stored.webhook_advice}.</Note>
      )}
      <Refusal problem={action.problem} fields={["email_recipients", "language", "webhook_url"]} />
      <div class="actions">
        <Button kind="primary" isBusy={action.isBusy}>
          Save
        </Button>
        <Button isBusy={action.isBusy} onClick={sendTest}>
          Send a test
        </Button>
      </div>
      <p class="hint" role="status">
        {action.isDone && Object.keys(edits).length === 0 && valueIn(action.result)}
      </p>
    </form>
  )
}

export function Notifications(): VNode {
  return (
    <Card title="Notifications" class="notifications">
      <Await result={useAtom(notificationSettings)} what="your settings">
        {(stored) => <SettingsForm stored={stored} />}
      </Await>
      <WebhookSecret />
    </Card>
  )
}
