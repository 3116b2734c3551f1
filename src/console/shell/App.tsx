import type { VNode } from "preact"
import { useEffect, useErrorBoundary } from "preact/hooks"
import { AlertsPage } from "../alerts/AlertsPage.tsx"
import { MailboxPage } from "../local/MailboxPage.tsx"
import { MapPage } from "../map/MapPage.tsx"
import type { Page } from "../model/View.ts"
import { OverviewPage } from "../overview/OverviewPage.tsx"
import { problemIn, valueIn } from "../state/Atoms.ts"
import { useAtom } from "../state/Hooks.ts"
import { feed, me } from "../state/Live.ts"
import { view } from "../state/Location.ts"
import { Spinner } from "../ui/Await.tsx"
import { Button } from "../ui/Button.tsx"
import { Note } from "../ui/Note.tsx"
import { WhatIfPage } from "../whatIf/WhatIfPage.tsx"
import { keepFocus } from "./Focus.ts"
import { Header, PAGE_NAMES, PAGES } from "./Header.tsx"
import { Outages } from "./Outages.tsx"

const BODIES: Readonly<Record<Page, () => VNode>> = {
  map: MapPage,
  overview: OverviewPage,
  "what-if": WhatIfPage,
  alerts: AlertsPage,
  mailbox: MailboxPage,
}

function SignedIn({ network, user }: { readonly network: string; readonly user: string }): VNode {
  useAtom(feed)
  const wanted = useAtom(view).page
  const page = PAGES.includes(wanted) ? wanted : "map"
  const Body = BODIES[page]
  useEffect(keepFocus, [])
  useEffect(() => {
    document.title = `${PAGE_NAMES[page]} · ${network} · celine-grid`
  }, [page, network])

  return (
    <>
      <Header network={network} user={user} page={page} />
      <main tabIndex={-1} class={`on-${page}`}>
        <Outages />
        <Body />
      </main>
    </>
  )
}

export function App(): VNode {
  const result = useAtom(me)
  const crash: unknown = useErrorBoundary((error) => reportError(error))[0]
  const user = valueIn(result)?.user
  const failure = crash === undefined ? problemIn(result)?.message : "The page has failed."
  if (user !== undefined && failure === undefined)
    return <SignedIn network={user.network_id} user={user.name ?? user.email ?? user.preferred_username ?? user.sub} />
  return (
    <main class="booting">
      <h1>celine-grid</h1>
      {failure === undefined ? (
        <Spinner what="the console" />
      ) : (
        <Note tone="error" title="The console cannot open">
          {failure}{" "}
          <Button kind="quiet" onClick={() => location.reload()}>
            Reload
          </Button>
        </Note>
      )}
    </main>
  )
}
