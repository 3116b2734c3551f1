import { Effect } from "effect"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { type Call, call } from "../api/Client.ts"
import { useAction } from "../state/Hooks.ts"
import { Button } from "../ui/Button.tsx"
import { Confirm } from "../ui/Dialog.tsx"
import { Field, Refusal } from "../ui/Field.tsx"

/** Fetched only on request, because a control room's screens are seen by many. */
export function WebhookSecret(): VNode {
  const [secret, setSecret] = useState<string>()
  const [isAsking, setAsking] = useState(false)
  const reading = useAction()
  const show = (request: Call<{ readonly body: { readonly secret: string } }>): Call<void> =>
    Effect.map(request, ({ body }) => setSecret(body.secret))
  const toggle = (): void =>
    secret === undefined ? reading.run(show(call(({ notices }) => notices.getSecret()))) : setSecret(undefined)
  return (
    <div class="secret">
      <Field label="Webhook secret" hint="Your receiver checks each webhook's signature with it.">
        {(control) => (
          <input
            {...control}
            type="text"
            readOnly
            placeholder="Hidden"
            value={secret ?? ""}
            onFocus={(event) => event.currentTarget.select()}
          />
        )}
      </Field>
      <Refusal problem={reading.problem} />
      <div class="actions">
        <Button isBusy={reading.isBusy} onClick={toggle}>
          {secret === undefined ? "Show secret" : "Hide secret"}
        </Button>
        <Button onClick={() => setAsking(true)}>Replace secret</Button>
      </div>
      {isAsking && (
        <Confirm
          title="Replace the secret?"
          verb="Replace"
          job={show(call(({ notices }) => notices.rotateSecret()))}
          onClose={() => setAsking(false)}
        >
          The old one goes on signing for a day. Give the new one to your receiver before then.
        </Confirm>
      )}
    </div>
  )
}
