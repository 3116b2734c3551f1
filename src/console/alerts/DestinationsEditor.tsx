import { Effect } from "effect"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { Destination, DestinationInput } from "../../domain/alerts/Destination.ts"
import { DestinationFormat, formatOfUrl, FORMATS, isDestinationFormat } from "../../domain/alerts/DestinationFormat.ts"
import { call } from "../api/Client.ts"
import { changeDestinations } from "../state/Destinations.ts"
import { useAction } from "../state/Hooks.ts"
import { Button } from "../ui/Button.tsx"
import { Dialog } from "../ui/Dialog.tsx"
import { Choice, type ControlProps, Field, FieldGroup, Refusal } from "../ui/Field.tsx"

const BLANK: DestinationInput = { name: "", format: "standard", url: "", key: null, min_level: "WARNING" }

const FORMAT_HINTS: Readonly<Record<DestinationFormat, string>> = {
  standard: "Signed JSON, with the message's words and links.",
  slack: "Use the URL of an incoming webhook.",
  mattermost: "Use the URL of an incoming webhook.",
  teams: "Use the URL of a workflow that posts a card. Teams does not report whether it did, so look after a test.",
  google_chat: "Use the URL of a space's webhook.",
  discord: "Use the URL of a channel's webhook.",
  telegram: "The URL is https://api.telegram.org/bot<token>/sendMessage?chat_id=<id>.",
  ntfy: "Use the URL of a topic.",
  pagerduty: "The URL is https://events.pagerduty.com/v2/enqueue. A test opens an incident and resolves it.",
}

/** A masked value is selected on focus, so that typing or pasting replaces it. */
const secretInput = (
  control: ControlProps,
  value: string,
  isMasked: boolean,
  onInput: (value: string) => void,
): VNode => (
  <input
    {...control}
    type="text"
    autocomplete="off"
    autocapitalize="off"
    spellcheck={false}
    value={value}
    onFocus={(event) => isMasked && event.currentTarget.select()}
    onInput={(event) => onInput(event.currentTarget.value)}
  />
)

interface Props {
  readonly stored: Destination | undefined
  readonly onClose: () => void
}

export function DestinationsEditor({ stored, onClose }: Props): VNode {
  // Only edited fields are sent, so that saving does not overwrite another field changed elsewhere.
  const [typed, setTyped] = useState<Partial<DestinationInput>>({})
  const saving = useAction()
  const edit = (changes: Partial<DestinationInput>): void => setTyped((before) => ({ ...before, ...changes }))

  const base = stored ?? BLANK
  const suggested = typed.format === undefined && typed.url !== undefined ? formatOfUrl(typed.url) : undefined
  const format = typed.format ?? suggested ?? base.format
  const keyUse = FORMATS[format].key
  const edits = {
    ...(format !== base.format && { format, key: null }),
    ...typed,
    ...(keyUse === undefined && { key: null }),
  }
  const { name, url, key, min_level } = { ...base, ...edits }

  const save = (event: Event): void => {
    event.preventDefault()
    const request = stored
      ? call(({ destinations }) => destinations.update({ params: { id: stored.id }, payload: edits }))
      : call(({ destinations }) => destinations.create({ payload: { name, format, url, key, min_level } }))
    saving.run(Effect.andThen(changeDestinations(request), Effect.sync(onClose)))
  }

  return (
    <Dialog title={stored ? "Edit destination" : "New destination"} onClose={onClose}>
      <form onSubmit={save} noValidate>
        <Field label="Name" hint="The history shows it." error={saving.problem?.about("name")}>
          {(control) => (
            <input {...control} value={name} onInput={(event) => edit({ name: event.currentTarget.value })} />
          )}
        </Field>
        <Field label="URL" hint="It is a secret, and is masked once saved." error={saving.problem?.about("url")}>
          {(control) => secretInput(control, url, url === stored?.url, (value) => edit({ url: value }))}
        </Field>
        <Field
          label="Format"
          hint={`${suggested ? "Suggested by the URL. " : ""}${FORMAT_HINTS[format]}`}
          error={saving.problem?.about("format")}
        >
          {(control) => (
            <select
              {...control}
              value={format}
              onChange={({ currentTarget: { value } }) => isDestinationFormat(value) && edit({ format: value })}
            >
              {DestinationFormat.literals.map((each) => (
                <option key={each} value={each}>
                  {FORMATS[each].name}
                </option>
              ))}
            </select>
          )}
        </Field>
        {keyUse !== undefined && (
          <Field
            label={keyUse === "required" ? "Integration key" : "Access token"}
            hint={
              keyUse === "required" ? "From the service's Events API v2 integration." : "Only for a protected topic."
            }
            error={saving.problem?.about("key")}
          >
            {(control) => secretInput(control, key ?? "", key === stored?.key, (value) => edit({ key: value || null }))}
          </Field>
        )}
        <FieldGroup label="Levels" hint="It also hears when there is no forecast.">
          <Choice group="min_level" checked={min_level === "WARNING"} onChange={() => edit({ min_level: "WARNING" })}>
            As in each rule
          </Choice>
          <Choice group="min_level" checked={min_level === "ALERT"} onChange={() => edit({ min_level: "ALERT" })}>
            No warnings
          </Choice>
        </FieldGroup>
        <Refusal problem={saving.problem} fields={["name", "url", "format", "key"]} />
        <div class="actions end">
          <Button onClick={onClose}>Cancel</Button>
          <Button kind="primary" isBusy={saving.isBusy}>
            Save destination
          </Button>
        </div>
      </form>
    </Dialog>
  )
}
