import { Effect } from "effect"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { NotificationSettings, SettingsChanges } from "../../domain/alerts/NotificationSettings.ts"
import { call } from "../api/Client.ts"
import { change, notificationSettings } from "../state/Alerts.ts"
import { useAction, useAtom } from "../state/Hooks.ts"
import { Await } from "../ui/Await.tsx"
import { Button } from "../ui/Button.tsx"
import { Card } from "../ui/Card.tsx"
import { Field, Refusal } from "../ui/Field.tsx"
import { WebhookSecret } from "./WebhookSecret.tsx"

function SettingsForm({ stored }: { readonly stored: NotificationSettings }): VNode {
  // Only what was typed is held here and sent, so a change made elsewhere to the other field stays.
  const [edits, setEdits] = useState<SettingsChanges>({})
  const [done, setDone] = useState<{ readonly edits: SettingsChanges; readonly words: string }>()
  const action = useAction()
  const { email_recipients, webhook_url } = { ...stored, ...edits }

  const save = change(call(({ alerts }) => alerts.updateSettings({ payload: edits })))
  const test = change(call(({ notices }) => notices.sendTest()))
  const say = (words: string) => Effect.sync(() => setDone({ edits, words }))
  const submit = (event: Event): void => {
    event.preventDefault()
    action.run(Effect.andThen(save, say("Saved.")))
  }
  // What is tested must be what the form shows.
  const sendTest = (): void =>
    action.run(Effect.all([save, test, say("Saved, and a test is on its way. The history shows how it goes.")]))

  return (
    <form onSubmit={submit} noValidate>
      <Field
        label="Default recipients"
        hint="For rules that name no recipients."
        error={action.problem?.about("email_recipients")}
      >
        {(control) => (
          <textarea
            {...control}
            rows={2}
            spellcheck={false}
            value={email_recipients ?? ""}
            onInput={(event) => setEdits({ ...edits, email_recipients: event.currentTarget.value || null })}
          />
        )}
      </Field>
      <Field
        label="Webhook URL"
        hint="Gets each alert and all clear as signed JSON."
        error={action.problem?.about("webhook_url")}
      >
        {(control) => (
          <input
            {...control}
            type="url"
            value={webhook_url ?? ""}
            onInput={(event) => setEdits({ ...edits, webhook_url: event.currentTarget.value || null })}
          />
        )}
      </Field>
      <Refusal problem={action.problem} fields={["email_recipients", "webhook_url"]} />
      <div class="actions">
        <Button kind="primary" isBusy={action.isBusy}>
          Save
        </Button>
        <Button isBusy={action.isBusy} onClick={sendTest}>
          Send a test
        </Button>
      </div>
      <p class="hint" role="status">
        {action.isDone && done?.edits === edits && done.words}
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
