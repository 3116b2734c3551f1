import type { VNode } from "preact"
import { CONSOLE } from "../../domain/ConsolePage.ts"
import { settings } from "../api/Settings.ts"
import { RunButtons } from "../local/RunButtons.tsx"
import { Page } from "../model/View.ts"
import { Link } from "../ui/Link.tsx"
import { LiveMark } from "./Outages.tsx"

export const PAGES: ReadonlyArray<Page> = Page.literals.filter((page) => page !== "mailbox" || settings.local !== null)

export const PAGE_NAMES: Readonly<Record<Page, string>> = {
  map: "Map",
  overview: "Overview",
  "what-if": "What if",
  alerts: "Alerts",
  mailbox: "Mailbox",
}

export function Header(props: { readonly network: string; readonly user: string; readonly page: Page }): VNode {
  return (
    <header class="top">
      <div class="brand">
        <img src={CONSOLE.icon} alt="" width={28} height={28} />
        <div>
          <strong>celine-grid</strong>
          <small>
            {props.network} · {props.user}
          </small>
        </div>
      </div>
      <nav aria-label="Views">
        {PAGES.map((page) => (
          <Link key={page} to={{ page, rule: null, cursor: null }} current={page === props.page && "page"}>
            {PAGE_NAMES[page]}
          </Link>
        ))}
      </nav>
      {settings.local !== null && <RunButtons hasForecastFile={settings.local.hasForecastFile} />}
      <LiveMark />
    </header>
  )
}
