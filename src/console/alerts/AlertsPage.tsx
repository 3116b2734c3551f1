import type { VNode } from "preact"
import { Destinations } from "./Destinations.tsx"
import { History } from "./History.tsx"
import { Notifications } from "./Notifications.tsx"
import { Rules } from "./Rules.tsx"

export function AlertsPage(): VNode {
  return (
    <div class="page">
      <h1>Alerts</h1>
      <div class="alerts-page">
        <Rules />
        <History />
        <Notifications />
        <Destinations />
      </div>
    </div>
  )
}
