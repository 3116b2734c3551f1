import { Effect } from "effect"
import { Atom } from "effect/reactivity"
import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { Destination } from "../../domain/alerts/Destination.ts"
import { FORMATS } from "../../domain/alerts/DestinationFormat.ts"
import { call } from "../api/Client.ts"
import { change } from "../state/Alerts.ts"
import { changeDestinations, destinations } from "../state/Destinations.ts"
import { useAction, useAtom } from "../state/Hooks.ts"
import { me } from "../state/Live.ts"
import { networkOf } from "../state/Location.ts"
import { Await } from "../ui/Await.tsx"
import { Button } from "../ui/Button.tsx"
import { Card } from "../ui/Card.tsx"
import { Confirm } from "../ui/Dialog.tsx"
import { Refusal } from "../ui/Field.tsx"
import { DestinationsEditor } from "./DestinationsEditor.tsx"

interface RowProps {
  readonly destination: Destination
  readonly onEdit: () => void
  readonly onDelete: () => void
}

function Row({ destination: { id, name, format, url, min_level }, onEdit, onDelete }: RowProps): VNode {
  const testing = useAction()
  const test = Effect.flatMap(Atom.getResult(me), (identity) =>
    change(call((client) => client.destinations.test({ params: { id }, query: { network_id: networkOf(identity) } }))),
  )
  return (
    <li>
      <h3>{name}</h3>
      <p class="hint">
        {FORMATS[format].name} · {url}
        {min_level === "ALERT" && " · no warnings"}
      </p>
      <div class="actions">
        <Button label={`Edit ${name}`} onClick={onEdit}>
          Edit
        </Button>
        <Button label={`Test ${name}`} isBusy={testing.isBusy} onClick={() => testing.run(test)}>
          Test
        </Button>
        <Button label={`Delete ${name}`} onClick={onDelete}>
          Delete
        </Button>
      </div>
      <p class="hint" role="status">
        {testing.isDone && "A test is on its way. The history shows how it goes."}
      </p>
      <Refusal problem={testing.problem} />
    </li>
  )
}

export function Destinations(): VNode {
  const [editing, setEditing] = useState<Destination | "new">()
  const [deleting, setDeleting] = useState<Destination>()
  const add = (
    <Button kind="primary" onClick={() => setEditing("new")}>
      New destination
    </Button>
  )
  return (
    <Card title="Chat and pagers" class="destinations" action={add}>
      <Await result={useAtom(destinations)} what="your destinations">
        {(stored) =>
          stored.length === 0 ? (
            <p class="empty">You have no destinations. Add a chat room or a pager, and it hears of all your rules.</p>
          ) : (
            <ul class="rows">
              {stored.map((each) => (
                <Row
                  key={each.id}
                  destination={each}
                  onEdit={() => setEditing(each)}
                  onDelete={() => setDeleting(each)}
                />
              ))}
            </ul>
          )
        }
      </Await>
      {editing && (
        <DestinationsEditor stored={editing === "new" ? undefined : editing} onClose={() => setEditing(undefined)} />
      )}
      {deleting && (
        <Confirm
          title="Delete this destination?"
          verb="Delete"
          job={changeDestinations(call((client) => client.destinations.remove({ params: { id: deleting.id } })))}
          onClose={() => setDeleting(undefined)}
        >
          “{deleting.name}” will get no more messages.
          {deleting.format === "pagerduty" && " Its open incidents must then be resolved in PagerDuty."}
        </Confirm>
      )}
    </Card>
  )
}
